import type { Value } from "../../catalog/value.js";
import { badInput, RequestError } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { Column } from "../../model/model.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { checkText, toOperand, toStorable } from "../../model/values/values.js";
import { JsonEdits } from "./json-edits.js";
import type { ArrayPatch, JsonPatch, JsonPath, Patch } from "./patch.js";

type Input = Record<string, unknown>;
type Place = { path: string; index?: number };

/** Each key of a path adds to the statement. `merge` does not, and has no such limit. */
export const maxPathKeys = 200;

/** Reads one column's part of a `patch` argument. */
export class PatchReader {
  /** Every value that the patch may store. */
  readonly values: Value[] = [];
  #keys = 0;

  constructor(
    private readonly column: Column,
    private readonly place: Place,
  ) {}

  /** Undefined for a patch that has no edits. */
  read(given: unknown): Patch | undefined {
    if (given === null) throw this.refusal("", "it cannot be null");
    const input = given as Input;
    const nulled = Object.keys(input).find((name) => input[name] === null);
    if (nulled) throw this.refusal(`.${nulled}`, "it cannot be null");
    return this.column.type.dimensions > 0 ? this.#array(input) : this.#json(input);
  }

  refusal(part: string, problem: string): RequestError {
    const { path, index } = this.place;
    return badInput(path + part, `${problem}.`, { fields: [this.column.field], index });
  }

  #at<T>(part: string, read: (argument: string) => T): T {
    try {
      return read(this.place.path + part);
    } catch (error) {
      throw error instanceof ValueProblem ? this.refusal(part, error.message) : error;
    }
  }

  #array(input: Input): ArrayPatch | undefined {
    const { column } = this;
    const [add = [], remove = []] = [input.add, input.remove] as (unknown[] | undefined)[];
    if (add.length + remove.length === 0) return undefined;
    const trimmed = add.map((item) =>
      column.settings.trim && typeof item === "string" ? item.trim() : item,
    );
    const patch: ArrayPatch = {
      kind: "array",
      argument: this.place.path,
      add: this.#at(".add", () => toStorable(column, trimmed)),
      remove: this.#at(".remove", () => toOperand(column, remove)),
    };
    this.values.push(patch.add, patch.remove);
    return patch;
  }

  #json(input: Input): JsonPatch | undefined {
    const edits = new JsonEdits();
    const entries = (name: string) => ((input[name] ?? []) as Input[]).entries();
    if (input.merge !== undefined) edits.merge(this.#value(".merge", input.merge));
    for (const [at, entry] of entries("set")) {
      const path = this.#path(`.set[${at}].path`, entry.path, false);
      const value = this.#member(`.set[${at}].value`, entry.value);
      this.#at(`.set[${at}].path`, (argument) => edits.set(path, value, argument));
    }
    for (const [at, entry] of entries("remove")) {
      const path = this.#path(`.remove[${at}]`, entry, false);
      this.#at(`.remove[${at}]`, (argument) => edits.remove(path, argument));
    }
    for (const [at, entry] of entries("append")) {
      const path = this.#path(`.append[${at}].path`, entry.path, true);
      const value = this.#member(`.append[${at}].value`, entry.value);
      this.#at(`.append[${at}].path`, (argument) => edits.append(path, value, argument));
    }
    return edits.reduced(this.place.path);
  }

  /** Checks a value as a plain write does. Parsing its text leaves plain JSON of what server code gave. */
  #value(part: string, given: unknown): unknown {
    const text = this.#at(part, () => toStorable(this.column, given));
    this.values.push(text);
    return parseJson(String(text));
  }

  /** Checks a value inside an array, because SQLite keeps fewer digits of a document that is only a number. */
  #member(part: string, given: unknown): unknown {
    if (given === undefined) throw this.refusal(part, "it is required. Give null for JSON null");
    return (this.#value(part, [given]) as unknown[])[0];
  }

  #path(part: string, given: unknown, mayBeEmpty: boolean): JsonPath {
    if (!Array.isArray(given) || given.some((key) => typeof key !== "string"))
      throw this.refusal(part, "a path is a list of object keys");
    if (given.length === 0 && !mayBeEmpty)
      throw this.refusal(part, "a path needs at least one key. Use `input` to replace the whole value");
    this.#keys += given.length;
    if (this.#keys > maxPathKeys) {
      throw new RequestError("LIMIT_EXCEEDED", {
        message: `Argument "${this.place.path}" has more than ${maxPathKeys} keys in its paths.`,
        hint: "Use `merge`, which has no such limit.",
        fields: [this.column.field],
        index: this.place.index,
      });
    }
    return this.#at(part, () => given.map(checkText));
  }
}
