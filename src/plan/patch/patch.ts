import { randomUUID } from "node:crypto";
import type { Value } from "../../catalog/value.js";

/** The object keys that lead to a value in a JSON document. */
export type JsonPath = readonly string[];

/** What `merge` holds for a key whose value a later edit gives. */
export const placeholder = randomUUID();

/** A place in the stored document that must be missing, null or of the expected JSON type. */
export interface Expectation {
  path: JsonPath;
  /** The part of the request that needs it. */
  argument: string;
}

/**
 * A JSON patch, reduced to edits that do not depend on each other. Each of them reads only the stored document,
 * so the SQL grows in proportion to the patch. All values are JSON text.
 */
export interface JsonPatch {
  kind: "json";
  argument: string;
  objects: Expectation[];
  arrays: Expectation[];
  /** An RFC 7396 patch that is an object. It runs first, and makes the keys of `sets` and `appends`. */
  merge: string;
  /** How many objects are nested in `merge`. */
  depth: number;
  /** Whether `merge` holds a null. */
  removesKeys: boolean;
  removals: JsonPath[];
  /** Each value is the one element of an array, so that it is never converted as a whole document would be. */
  sets: { path: JsonPath; value: string }[];
  appends: { path: JsonPath; items: string }[];
  /** What is appended to a document that is itself an array. */
  rootItems?: string;
  /** What replaces the document, when the merge patch was not an object. */
  replacement?: string;
}

export interface ArrayPatch {
  kind: "array";
  argument: string;
  add: Value;
  remove: Value;
}

export type Patch = JsonPatch | ArrayPatch;

const lists = ["objects", "arrays", "removals", "sets", "appends"] as const;
const flags = ["removesKeys", "rootItems", "replacement"] as const;

/** How many edits of each kind a statement has room for. Keys and values are parameters. */
export type PatchSize = Record<(typeof lists)[number] | (typeof flags)[number] | "depth", number>;

/** The size of a statement that can apply each of the patches. */
export function sizeFor(patches: readonly (Patch | undefined)[]): PatchSize {
  const size = {
    objects: 0,
    arrays: 0,
    removals: 0,
    sets: 0,
    appends: 0,
    depth: 0,
    removesKeys: 0,
    rootItems: 0,
    replacement: 0,
  };
  for (const patch of patches) {
    if (patch?.kind !== "json") continue;
    for (const list of lists) size[list] = Math.max(size[list], patch[list].length);
    size.depth = Math.max(size.depth, patch.depth);
    for (const flag of flags) if (patch[flag]) size[flag] = 1;
  }
  return size;
}

/**
 * Every row of a statement is padded to the size of its largest patch. Rows share a statement only if this number
 * is the same for them, so one large patch cannot multiply the size of a bulk update.
 */
export function sizeClass(patches: readonly (Patch | undefined)[] = []): number {
  let edits = 0;
  for (const patch of patches)
    if (patch?.kind === "json") for (const list of lists) edits += patch[list].length;
  return 32 - Math.clz32(edits >> 3);
}
