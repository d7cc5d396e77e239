// How an upsert tells which of its rows exist.

import { RawValue, type Value } from "../../../catalog/value.js";
import { groupBy } from "../../../core/collections.js";
import { assertDefined, badInput } from "../../../core/errors.js";
import { DatabaseError, type Row } from "../../../dialects/contract.js";
import type { Column, Table, UniqueKey } from "../../../model/model.js";
import { predictableFill } from "../../../model/tables/keys.js";
import type { Change } from "../../../plan/write.js";
import { halves, isRowError } from "../errors/failing-row.js";
import { violatedKey } from "../errors/generated-keys.js";
import { identityOf } from "../statements/returned-rows.js";
import { sendWrite } from "../statements/send-write.js";
import type { FindOptions } from "../statements/statement-cache.js";
import type { Statements } from "../statements/statements.js";
import { applyTransforms } from "../steps/transforms.js";
import { generateValue } from "../values/generated-values.js";

/** The values that each change of an upsert has in the unique key that it matches on. */
export class UpsertKeys {
  private constructor(
    private readonly statements: Statements,
    private readonly table: Table,
    private readonly on: UniqueKey,
    private readonly changes: readonly Change[],
    readonly values: Value[][],
  ) {}

  static async of(statements: Statements, table: Table, on: UniqueKey, changes: readonly Change[]) {
    await applyTransforms(statements.execution, on.columns, changes);
    const defaults = new Map<Column, Value>();
    for (const column of on.columns) {
      const { hasDefault, autoIncrements } = column.catalog;
      const left = changes.some((change) => change.set[column.position] === undefined);
      const fill = predictableFill(column);
      if (left && fill) defaults.set(column, await generateValue(statements.execution, column, fill));
      else if (left && hasDefault && !autoIncrements && !column.id)
        defaults.set(column, await statements.defaultOf(table, column));
    }
    const values = changes.map((change) => conflictValues(change, on, defaults));
    return new UpsertKeys(statements, table, on, changes, values);
  }

  /**
   * Whether the change's key values identify one row, so that another change with the same values is a
   * repeat. An omitted column may get a random default, and then they do not.
   */
  isWhole(at: number): boolean {
    const { set } = assertDefined(this.changes[at]);
    return this.on.columns.every(({ position, catalog, id, fill }) => {
      if (!this.on.index?.nullsNotDistinct) return (set[position] ?? null) !== null;
      return set[position] !== undefined || !(catalog.hasDefault || id || fill);
    });
  }

  /** Finds the existing rows for the changes at some positions. */
  async find(places: readonly number[], options: FindOptions): Promise<Row[][]> {
    const { statements, table, on } = this;
    const found = new Map<number, Row[]>();
    // An index can answer `=` or IS NULL, but not a null-safe comparison, so each set of NULL columns has its
    // own look-up.
    const groups = groupBy(places, (at) =>
      this.#nullColumns(at)
        .map(({ position }) => position)
        .join(),
    );
    for (const [, group] of [...groups].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const nullIn = this.#nullColumns(assertDefined(group[0]));
      const match = on.columns.filter((column) => !nullIn.includes(column));
      const keys = group.map((at) =>
        assertDefined(this.values[at]).filter((_, place) => match.includes(assertDefined(on.columns[place]))),
      );
      const matches =
        match.length > 0
          ? (await statements.find(table, match, keys, { ...options, nullIn })).matches
          : new Array<Row[]>(group.length).fill([
              ...(await statements.findWhere(table, 2, { ...options, nullIn })).rows,
            ]);
      for (const [place, at] of group.entries()) found.set(at, assertDefined(matches[place]));
    }
    return places.map((at) => assertDefined(found.get(at)));
  }

  /** The columns in which a change has NULL, if the index is NULLS NOT DISTINCT. */
  #nullColumns(at: number): Column[] {
    if (!this.on.index?.nullsNotDistinct) return [];
    const { set } = assertDefined(this.changes[at]);
    // A value that auto-increment or an id strategy has yet to generate is unknown, which differs from NULL.
    const isUnknown = ({ position, catalog, id }: Column) =>
      set[position] === undefined && (catalog.autoIncrements || !!id);
    return this.on.columns.filter((column, place) => this.values[at]?.[place] === null && !isUnknown(column));
  }

  /**
   * A BEFORE INSERT trigger may change the key, for example by lower-casing an address, and the row can then
   * be found only by the changed values. The database reports them in its duplicate-key error. So this tries
   * the inserts, records the reported values and rolls back. Returns whether any value changed.
   */
  async learnFromTrigger(inserts: ReadonlyMap<number, Change>): Promise<boolean> {
    const { statements, table, on } = this;
    const { execution } = statements;
    let learned = false;
    const attempt = async (places: readonly number[]): Promise<void> => {
      const changes = places.map((at) => assertDefined(inserts.get(at)));
      try {
        await execution.savepoint(() =>
          sendWrite(statements, "create", table, changes, {
            skipFailingRowSearch: true,
          }),
        );
      } catch (error) {
        if (!isRowError(error)) throw error;
        if (places.length > 1) {
          for (const half of halves(places)) await attempt(half);
          return;
        }
        const violated = violatedKey(error, table, execution.model);
        if (
          !violated ||
          !(error.cause instanceof DatabaseError) ||
          error.cause.facts.constraint !== on.index?.name
        )
          return;
        const at = assertDefined(places[0]);
        const values = this.#refusedValues(at, error.cause.facts.key);
        if (!values || identityOf(values) === identityOf(assertDefined(this.values[at]))) return;
        this.values[at] = values;
        learned = true;
      }
    };
    if (inserts.size > 0) await statements.withRollback(() => attempt([...inserts.keys()]));
    return learned;
  }

  /**
   * Parses the key's values from the database's duplicate-key message. Undefined if they cannot be read with
   * certainty.
   */
  #refusedValues(at: number, text: string | undefined): Value[] | undefined {
    const { columns, index } = this.on;
    const names = index?.columns ?? [];
    const { capabilities, codecs } = this.statements.execution.dialect;
    const texts = names.map((name) => {
      const place = columns.findIndex((column) => column.name === name);
      const type = columns[place]?.type;
      return (type && codecs.encode(type, this.values[at]?.[place] ?? null)) ?? "null";
    });
    const parts = text === undefined ? undefined : splitKey(text, texts, capabilities.keysInErrors);
    if (!parts) return undefined;
    return columns.map(({ name, type }, place) => {
      const part = assertDefined(parts[names.indexOf(name)]);
      const given = this.values[at]?.[place] ?? null;
      // The message may format other types differently from their stored text.
      const isReadable =
        ["text", "int", "bigint", "uuid"].includes(type.kind) && type.dimensions === 0 && !type.form;
      return isReadable && part.toLowerCase() !== "null" ? new RawValue(part) : given;
    });
  }
}

/**
 * Splits a key, as an error message prints it, into its values. `given` holds the values before a trigger
 * changed them.
 */
function splitKey(
  text: string,
  given: readonly string[],
  { separator, mostCharacters } = { separator: ", ", mostCharacters: Number.POSITIVE_INFINITY },
): string[] | undefined {
  // A message may cut a value short, or replace a character that it cannot hold. Such a text could name another row.
  const standIns = (each: string) => each.match(/\?|\\x|\.\.\.$/g)?.length ?? 0;
  if (Buffer.byteLength(text) > mostCharacters || standIns(text) > standIns(given.join())) return undefined;
  const parts = text.split(separator);
  if (parts.length === given.length) return parts;

  // A value holds the separator. The text can still be read if the trigger left all values but one as they were.
  const readings = [...given.keys()].flatMap((changed) => {
    const head = [...given.slice(0, changed), ""].join(separator);
    const tail = ["", ...given.slice(changed + 1)].join(separator);
    const rest = text.slice(head.length);
    if (!text.startsWith(head) || !rest.endsWith(tail)) return [];
    return [given.with(changed, rest.slice(0, rest.length - tail.length))];
  });
  return readings.length === 1 ? readings[0] : undefined;
}

function conflictValues(change: Change, on: UniqueKey, defaults: ReadonlyMap<Column, Value>): Value[] {
  return on.columns.map((column) => {
    const value = change.set[column.position];
    if (value !== undefined) return value;
    if (column.catalog.hasDefault || column.id || defaults.has(column)) return defaults.get(column) ?? null;
    if (on.index?.nullsNotDistinct && !column.catalog.notNull) return null;
    throw badInput(`${change.path}.${column.field}`, "an upsert needs it to find the row.", {
      fields: [column.field],
      index: change.index,
    });
  });
}
