import { isRecord, stringifyJson } from "../../core/json.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { type Expectation, type JsonPatch, type JsonPath, placeholder } from "./patch.js";

/** What is known of a value after the edits so far. A place with no node holds what is stored there. */
type Node = ObjectNode | { kind: "value"; value: unknown } | { kind: "appended"; items: unknown[] };

interface ObjectNode {
  kind: "object";
  /**
   * "stored" keeps the stored object's other keys, and makes the object if there is none. "optional" does not make
   * it, because only removals lead through it. "new" replaces what is stored.
   */
  base: "stored" | "optional" | "new";
  members: Members;
}

type Members = Map<string, Node>;

const absent: Node = { kind: "value", value: undefined };
const isEmpty = (node: Node) => node.kind === "value" && (node.value === undefined || node.value === null);

const nodesOf = (record: object, nodeOf: (value: unknown) => Node): Members =>
  new Map(
    Object.entries(record).flatMap(([key, value]) => (value === undefined ? [] : [[key, nodeOf(value)]])),
  );

const givenNode = (value: unknown): Node =>
  isRecord(value)
    ? { kind: "object", base: "new", members: nodesOf(value, givenNode) }
    : { kind: "value", value };

function mergedNode(patch: unknown): Node {
  if (isRecord(patch)) return { kind: "object", base: "stored", members: nodesOf(patch, mergedNode) };
  return patch === null ? absent : { kind: "value", value: patch };
}

const recordOf = (members: Members, convert: (node: Node, key: string) => unknown) =>
  Object.fromEntries([...members].map(([key, node]) => [key, convert(node, key)]));

function knownValue(node: Node): unknown {
  if (node.kind === "object") return recordOf(node.members, knownValue);
  return node.kind === "value" ? node.value : node.items;
}

export const wrongType = (path: JsonPath, expected: "object" | "array") =>
  `${path.length > 0 ? `the value at ${JSON.stringify(path)}` : "the column's value"} is not an ${expected}`;

/**
 * Applies edits to a document that is not known, and records what they assume of it. A method throws a
 * `ValueProblem` if an earlier edit has put a value of the wrong type in its way.
 */
export class JsonEdits {
  /** Holds the document as its member "", so that the document has a parent as any other value does. */
  readonly #holder: ObjectNode = { kind: "object", base: "stored", members: new Map() };
  readonly #objects: Expectation[] = [];
  readonly #arrays: Expectation[] = [];

  /** It must be the first edit. */
  merge(patch: unknown): void {
    this.#holder.members.set("", mergedNode(patch));
  }

  set(path: JsonPath, value: unknown, argument: string): void {
    this.#parentOf(path, true, argument)?.members.set(path.at(-1) ?? "", givenNode(value));
  }

  remove(path: JsonPath, argument: string): void {
    this.#parentOf(path, false, argument)?.members.set(path.at(-1) ?? "", absent);
  }

  append(path: JsonPath, value: unknown, argument: string): void {
    const parent = this.#parentOf(path, true, argument);
    const key = path.at(-1) ?? "";
    const node = parent?.members.get(key) ?? (parent?.base === "new" ? absent : undefined);
    if (!node || (node.kind === "object" && node.base === "optional")) {
      this.#arrays.push({ path, argument });
      parent?.members.set(key, { kind: "appended", items: [value] });
    } else if (node.kind === "appended") node.items.push(value);
    else if (isEmpty(node)) parent?.members.set(key, { kind: "value", value: [value] });
    // The array may be a literal of a cached document, so it is copied.
    else if (node.kind === "value" && Array.isArray(node.value)) node.value = [...node.value, value];
    else throw new ValueProblem(wrongType(path, "array"));
  }

  /** The object that holds the path's last key. Undefined if it is known to be missing and is not to be made. */
  #parentOf(path: JsonPath, makes: boolean, argument: string): ObjectNode | undefined {
    let parent = this.#holder;
    for (const [depth, key] of ["", ...path].slice(0, -1).entries()) {
      let node = parent.members.get(key) ?? (parent.base === "new" ? absent : undefined);
      if (!node) {
        this.#objects.push({ path: path.slice(0, depth), argument });
        node = { kind: "object", base: depth === 0 ? "stored" : "optional", members: new Map() };
      } else if (isEmpty(node)) {
        if (!makes) return undefined;
        node = { kind: "object", base: "new", members: new Map() };
      }
      if (node.kind !== "object") throw new ValueProblem(wrongType(path.slice(0, depth), "object"));
      if (makes && node.base === "optional") node.base = "stored";
      parent.members.set(key, node);
      parent = node;
    }
    return parent;
  }

  /** Undefined if there were no edits. */
  reduced(argument: string): JsonPatch | undefined {
    const root = this.#holder.members.get("");
    if (!root) return undefined;
    const patch: JsonPatch = {
      kind: "json",
      argument,
      objects: this.#objects,
      arrays: this.#arrays,
      merge: "{}",
      depth: 1,
      removesKeys: false,
      removals: [],
      sets: [],
      appends: [],
    };
    if (root.kind === "appended") patch.rootItems = stringifyJson(root.items);
    else if (root.kind === "value") patch.replacement = stringifyJson(root.value);
    else patch.merge = stringifyJson(reduce(root, [], patch));
    return patch;
  }
}

/** Returns the node's part of the merge patch, and adds to `patch` the edits that a merge cannot express. */
function reduce(node: Node, path: JsonPath, patch: JsonPatch): unknown {
  if (node.kind === "value" && node.value !== null) {
    patch.removesKeys ||= node.value === undefined;
    return node.value ?? null;
  }
  if (node.kind === "object" && node.base === "stored") {
    patch.depth = Math.max(patch.depth, path.length + 1);
    return recordOf(node.members, (member, key) => reduce(member, [...path, key], patch));
  }
  if (node.kind === "object" && node.base === "optional") {
    collectRemovals(node, path, patch.removals);
    return undefined;
  }
  if (node.kind === "appended") patch.appends.push({ path, items: stringifyJson(node.items) });
  else patch.sets.push({ path, value: stringifyJson([knownValue(node)]) });
  // The merge makes the key, because a key that a path makes would be stored with the path's escapes.
  return placeholder;
}

function collectRemovals(node: Node, path: JsonPath, removals: JsonPath[]): void {
  if (node.kind !== "object") removals.push(path);
  else for (const [key, member] of node.members) collectRemovals(member, [...path, key], removals);
}
