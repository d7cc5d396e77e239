import type { Value } from "../catalog/value.js";
import type { Limits } from "../config/schema.js";
import { sameMembers } from "../core/collections.js";
import { assertDefined, badInput, type ErrorDetails, problemOf, RequestError } from "../core/errors.js";
import type { Column, NamedUpdate, Relation, Table } from "../model/model.js";
import { suppliedColumns } from "../model/relations/nested-writes.js";
import { directRelations } from "../model/relations/trees.js";
import { referenceKeys } from "../model/tables/keys.js";
import { digitsInExponents } from "../model/values/exponents.js";
import { BrokenRule } from "../model/values/validation.js";
import { ValueProblem } from "../model/values/value-problem.js";
import { toColumnValue, toOperand, toStorable } from "../model/values/values.js";
import { nestedTooDeeply } from "./argument.js";
import { conflictKey } from "./conflict-keys.js";
import type { Patch } from "./patch/patch.js";
import { PatchReader } from "./patch/read-patch.js";
import { parameterValue } from "./snippets.js";
import type { Cells, Change, NestedWrite, Reference } from "./write.js";

type Input = Record<string, unknown>;

/** Where in the request a row was given. */
export type InputLocation = Pick<Change, "path" | "index">;

const within = ({ path, index }: InputLocation, name: string): InputLocation => ({
  path: path ? `${path}.${name}` : name,
  index,
});
export const own = (input: Input, name: string) => (Object.hasOwn(input, name) ? input[name] : undefined);

/** Converts one column's value, and says where it was when it is refused. */
export function convertAt<T>(
  place: InputLocation,
  column: Pick<Column, "field">,
  name: string,
  convert: () => T,
): T {
  try {
    return convert();
  } catch (error) {
    throw refusedValue(error, within(place, name).path, { fields: [column.field], index: place.index });
  }
}

/** Turns a ValueProblem into the error for an argument. Other errors are returned unchanged. */
export function refusedValue(error: unknown, path: string, details: Partial<ErrorDetails>): unknown {
  if (!(error instanceof ValueProblem)) return error;
  const refusal = badInput(path, `${error.message}.`, details);
  if (!(error instanceof BrokenRule)) return refusal;
  // A hook's value, or an increment's result, cannot be found later by reading the request again.
  const worded = refusal.with({ message: error.configured ?? refusal.message });
  return worded.with({ problems: [problemOf(worded)] });
}

/** A value after its column's input options. Undefined when it is to be skipped. */
export function applyInputOptions({ settings }: Column, given: unknown): unknown {
  let value = given;
  if (settings.trim) value = trimmed(value);
  if (value === null) return settings.skipNull ? undefined : null;
  const empty = value === "" || (Array.isArray(value) && value.length === 0);
  return empty && settings.skipEmpty ? undefined : value;
}

function trimmed(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(trimmed);
  return typeof value === "string" ? value.trim() : value;
}

/**
 * Converts the inputs of one mutation field to changes, and enforces `limits.maxBatch` and `limits.maxDepth`.
 * The digits that exponents stand for count towards `limits.maxBodyBytes`.
 */
export class ChangeReader {
  #rows = 0;
  #exponentDigits = 0;

  /** With `report`, a bad value is reported and left out, and the reading goes on. */
  constructor(
    private readonly limits: Limits,
    private readonly report?: (problem: RequestError) => void,
  ) {}

  #reportOrThrow(error: unknown): void {
    if (!this.report || !(error instanceof RequestError) || error.code !== "BAD_USER_INPUT") throw error;
    this.report(error);
  }

  /** Reads each item of a list. At the top of a request, the position becomes the `index` in errors. */
  each<T>(
    list: unknown,
    place: InputLocation,
    top: boolean,
    read: (item: Input, place: InputLocation) => T,
  ): T[] {
    if (list === null || list === undefined) return [];
    if (!Array.isArray(list)) return [read(list as Input, place)];
    this.#rows += list.length;
    if (this.#rows > this.limits.maxBatch) {
      throw new RequestError("LIMIT_EXCEEDED", {
        message: `Argument "${place.path}" brings the call to more than ${this.limits.maxBatch} rows, which is limits.maxBatch.`,
      });
    }
    const items: T[] = [];
    for (const [at, item] of list.entries()) {
      try {
        items.push(read(item, { path: `${place.path}[${at}]`, index: top ? at : place.index }));
      } catch (error) {
        this.#reportOrThrow(error);
      }
    }
    return items;
  }

  /** A create input. A new row has no link to cut, so a null relation counts as left out. */
  create(table: Table, given: unknown, place: InputLocation, depth = 0): Change {
    return this.input(table, given, place, depth, true);
  }

  /** An update or upsert input. */
  input(table: Table, given: unknown, place: InputLocation, depth = 0, creates = false): Change {
    const input = (given ?? {}) as Input;
    const change: Change = {
      path: place.path,
      index: place.index,
      input,
      set: new Array(table.columns.length),
    };
    for (const column of table.columns) {
      const value = applyInputOptions(column, own(input, column.field));
      if (value === undefined) continue;
      try {
        change.set[column.position] = convertAt(place, column, column.field, () => {
          column.validate?.(value);
          // A transform may be async, so the engine runs it and converts what it gives.
          return column.settings.transform ? undefined : toColumnValue(column, value);
        });
      } catch (error) {
        this.#reportOrThrow(error);
      }
      if (column.type.expandsExponents) this.#countExponents(column, change.set[column.position], place);
    }
    for (const relation of directRelations(table)) {
      const nested = own(input, relation.field);
      if (nested === undefined || (nested === null && creates)) continue;
      change.nested ??= [];
      try {
        change.nested.push(this.#nested(relation, nested, within(place, relation.field), depth + 1));
      } catch (error) {
        this.#reportOrThrow(error);
      }
    }
    return change;
  }

  /** An `input` with its `increment`, `patch` and `apply`. */
  update(table: Table, args: Input, place: InputLocation, depth = 0): Change {
    const change = this.input(table, args.input, within(place, "input"), depth);
    const { increment, apply } = args;
    if (increment || apply) change.arithmetic = { increment, apply };
    if (args.increment) {
      const at = within(place, "increment");
      change.add = increments(table, args.increment as Input, change, at, (error) =>
        this.#reportOrThrow(error),
      );
      for (const column of table.columns)
        if (column.type.expandsExponents) this.#countExponents(column, change.add[column.position], at);
    }
    const { patchArgument } = table;
    if (patchArgument && args[patchArgument])
      change.patches = this.#patches(
        table,
        args[patchArgument] as Input,
        change,
        within(place, patchArgument),
      );
    if (args.apply) change.applied = namedUpdates(table, args.apply as Input, change, within(place, "apply"));
    return change;
  }

  #patches(table: Table, input: Input, change: Change, place: InputLocation): Change["patches"] {
    const patches = table.columns.map((column) => {
      const given = own(input, column.field);
      if (given === undefined) return undefined;
      const reader = new PatchReader(column, within(place, column.field));
      let patch: Patch | undefined;
      try {
        if (change.set[column.position] !== undefined)
          throw reader.refusal("", 'this field is in "input" too');
        patch = reader.read(given);
      } catch (error) {
        this.#reportOrThrow(error);
      }
      // PostgreSQL patches `json` as `jsonb`, which writes exponents out.
      if (column.type.expandsExponents || column.type.kind === "json")
        this.#countExponents(column, reader.values, place);
      return patch;
    });
    return patches.some((patch) => patch) ? patches : undefined;
  }

  #countExponents({ field }: Column, value: Value | undefined, place: InputLocation): void {
    this.#exponentDigits += digitsInExponents(value);
    if (this.#exponentDigits <= this.limits.maxBodyBytes) return;
    throw new RequestError("LIMIT_EXCEEDED", {
      message: `Argument "${within(place, field).path}": with its exponents written out as digits, the input passes limits.maxBodyBytes.`,
      fields: [field],
      index: place.index,
    });
  }

  #nested(relation: Relation, given: unknown, place: InputLocation, depth: number): NestedWrite {
    const refuse = (problem: string, at = place) => badInput(at.path, problem, { index: place.index });
    if (depth > this.limits.maxDepth) throw nestedTooDeeply(place.path);
    if (given === null)
      throw refuse("null is not a nested write. Use `disconnect` or `set: []` to cut links.");
    const input = given as Input;
    const { target } = relation;
    const actions = Object.keys(input).filter((name) => input[name] !== undefined && input[name] !== false);
    const nulled = actions.find((name) => input[name] === null);
    if (nulled) throw refuse("it cannot be null.", within(place, nulled));
    if (!relation.many && actions.length > 1)
      throw refuse("give only one of create, connect, connectOrCreate and disconnect.");
    if (input.set && (input.connect || input.disconnect))
      throw refuse("`set` cannot be combined with connect or disconnect.");

    const list = <T>(name: string, read: (item: Input, at: InputLocation) => T) =>
      this.each(input[name], within(place, name), false, read);
    const references = (name: string) => list(name, (item, at) => reference(target, item, at));
    const cut = input.disconnect === true ? "all" : [];
    return {
      relation,
      path: place.path,
      create: list("create", (item, at) => this.create(target, item, at, depth)),
      connect: references("connect"),
      connectOrCreate: list("connectOrCreate", (item, at) => {
        const change = this.create(target, item.input, within(at, "input"), depth);
        const names = item.on === undefined || item.on === null ? undefined : [item.on].flat().map(String);
        return { change, on: conflictKey(target, names, within(at, "on"), suppliedColumns(relation)) };
      }),
      update: list("update", (item, at) =>
        withRowKey(target, item, at, this.update(target, item, at, depth)),
      ),
      delete: list("delete", (item, at) => withRowKey(target, item, at)),
      disconnect: relation.many ? references("disconnect") : cut,
      set: input.set ? references("set") : undefined,
    };
  }
}

/** Sets a change's key and expected version from the arguments. */
export function withRowKey(
  table: Table,
  args: Input,
  place: InputLocation,
  change: Change = { ...place, set: [] },
): Change {
  change.key = assertDefined(table.key).map((column) =>
    convertAt(place, column, column.argument, () => toOperand(column, args[column.argument])),
  );
  change.expectedVersion = expectedVersion(table, args, place);
  // The schema cannot make expectedVersion non-null when the version column is nullable, so it is checked
  // here. Only updates have an `input`.
  if (table.version && change.input && change.expectedVersion === undefined) {
    throw badInput(
      within(place, "expectedVersion").path,
      "it is required. Give null for a row that has no version yet.",
      { index: place.index },
    );
  }
  return change;
}

export function expectedVersion({ version }: Table, args: Input, place: InputLocation): Value | undefined {
  const given = args.expectedVersion;
  // A timestamp version may be NULL, and null is then the version that was read.
  if (!version || given === undefined || (given === null && !version.nullable)) return undefined;
  return convertAt(place, version, "expectedVersion", () => toOperand(version, given));
}

function increments(
  table: Table,
  input: Input,
  change: Change,
  place: InputLocation,
  refuse: (error: unknown) => void,
): Cells {
  const add: Cells = [];
  for (const column of table.columns) {
    const amount = own(input, column.field);
    if (amount === undefined) continue;
    try {
      add[column.position] = convertAt(place, column, column.field, () => {
        if (amount === null) throw new ValueProblem("null cannot be added");
        if (change.set[column.position] !== undefined) throw new ValueProblem('this field is in "input" too');
        // An amount may lie outside the column's range while the sum does not.
        const unsigned = column.type.unsigned && !String(amount).startsWith("-");
        return toStorable(
          { ...column, type: { ...column.type, bits: undefined, precision: undefined, unsigned } },
          amount,
        );
      });
    } catch (error) {
      refuse(error);
    }
  }
  return add;
}

function namedUpdates(
  table: Table,
  input: Input,
  change: Change,
  place: InputLocation,
): Map<NamedUpdate, Value[]> {
  const applied = new Map<NamedUpdate, Value[]>();
  const written = new Set<Column>();
  for (const update of table.updates) {
    const args = own(input, update.field);
    if (args === undefined || args === false) continue;
    const refuse = (problem: string) =>
      badInput(within(place, update.field).path, problem, { index: place.index });
    if (args === null) throw refuse("it cannot be null.");
    for (const column of update.set.keys()) {
      const given =
        own(change.input ?? {}, column.field) !== undefined ||
        change.add?.[column.position] !== undefined ||
        change.patches?.[column.position];
      if (given || written.size === written.add(column).size)
        throw refuse(`it writes ${column.field}, and so does another part of this update.`);
    }
    const values = update.parameters.map((parameter) =>
      convertAt(within(place, update.field), parameter, parameter.field, () =>
        parameterValue(parameter, own(args as Input, parameter.field)),
      ),
    );
    applied.set(update, values);
  }
  return applied;
}

function reference(table: Table, input: Input, place: InputLocation): Reference {
  const keys = referenceKeys(table);
  const given = table.columns.filter((column) => (own(input, column.field) ?? null) !== null);
  const by = keys.find((key) => sameMembers(key.columns, given));
  if (!by) {
    const choices = keys.map((key) => key.columns.map((column) => column.field).join(" and ")).join("; ");
    throw badInput(place.path, `give exactly one unique key: ${choices}.`, { index: place.index });
  }
  const values = by.columns.map((column) =>
    convertAt(place, column, column.field, () => toOperand(column, input[column.field])),
  );
  return { ...place, by, values };
}
