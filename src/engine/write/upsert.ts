import type { Value } from "../../catalog/value.js";
import { compareText } from "../../core/collections.js";
import { badInput, certain, RequestError } from "../../core/errors.js";
import { DatabaseError, type Row } from "../../dialects/contract.js";
import { steadyFill } from "../../model/keys.js";
import type { Column, Table, UniqueKey } from "../../model/model.js";
import type { Change } from "../../plan/write.js";
import { isMasked } from "../../rules/grants.js";
import type { Written } from "./by-key.js";
import { applyTransforms, makeValue } from "./made-values.js";
import { givenTwice, notAllowed, refuseRepeats, rowName, versionConflict, wireValue } from "./misses.js";
import { columnsOnly, identityOf, valuesIn } from "./statements.js";
import type { Writer } from "./writer.js";

const mostRounds = 20;

/**
 * Locks the rows that exist, updates them and inserts the rest, so both branches get every behaviour of
 * the ordinary writes. When another transaction inserts one of the keys first, the round is undone and run
 * again, and finds that row.
 */
export async function upsert(
  writer: Writer,
  table: Table,
  changes: readonly Change[],
  on: UniqueKey,
  overwrite: boolean,
): Promise<Written> {
  const { statements } = writer;
  const key = certain(table.key);
  await applyTransforms(statements.execution, on.columns, changes);
  const defaults = new Map<Column, Value>();
  for (const column of on.columns) {
    const { hasDefault, counts } = column.catalog;
    const left = changes.some((change) => change.set[column.position] === undefined);
    const fill = steadyFill(column);
    if (left && fill) defaults.set(column, await makeValue(statements.execution, column, fill));
    else if (left && hasDefault && !counts && !column.id)
      defaults.set(column, await statements.defaultOf(table, column));
  }
  const keys = changes.map((change) => conflictValues(change, on, defaults));
  // A default may be random, and then two rows that leave it out do not share a key.
  const isWhole = (at: number) =>
    on.columns.every(({ position }) => (changes[at]?.set[position] ?? null) !== null);
  const identities = keys.map(identityOf);
  const subject = (at: number) => rowName(table, on.columns, certain(keys[at]));
  const found = columnsOnly(key, table.version && [table.version]);
  const returning = columnsOnly(key);
  refuseRepeats(
    changes,
    identities.map((identity, at) => (isWhole(at) ? identity : undefined)),
    subject,
  );

  async function round(existing: (Row | undefined)[]): Promise<Written> {
    const existingKeys = existing.map((row) => row && valuesIn(row, found, key));
    refuseRepeats(
      changes,
      existingKeys.map((values) => values && identityOf(values)),
      subject,
    );
    const updates = new Map<number, Change>();
    const inserts: [number, Change][] = [];
    for (const [at, change] of changes.entries()) {
      const row = existing[at];
      const expectedVersion = overwrite ? undefined : change.expectedVersion;
      if (
        table.version &&
        !overwrite &&
        (row ? expectedVersion === undefined : !expectsNoRow(expectedVersion))
      ) {
        const problem = row
          ? "exists, so the input needs its expectedVersion, or the call `overwrite: true`"
          : "that the input expects is gone";
        throw versionConflict(
          table,
          `The ${subject(at)} ${problem}.`,
          change,
          row ? wireValue(statements.execution, row, found, table.version) : null,
        );
      }
      const set = [...change.set];
      // The row already has these, perhaps in a spelling that only compares equal.
      if (row) for (const { position } of on.columns) set[position] = undefined;
      if (row) updates.set(at, { ...change, set, expectedVersion, key: existingKeys[at] });
      else inserts.push([at, { ...change, set, expectedVersion: undefined }]);
    }
    // Inserting in one order keeps two calls from deadlocking each other.
    inserts.sort(([a], [b]) => compareText(certain(identities[a]), certain(identities[b])));

    const updated = await writer.update(table, [...updates.values()], returning);
    const created = await writer.create(
      table,
      inserts.map(([, change]) => change),
      returning,
    );
    const rows = new Array<Row | undefined>(changes.length);
    for (const [position, at] of [...updates.keys()].entries()) rows[at] = updated.rows[position];
    for (const [position, [at]] of inserts.entries()) rows[at] = created.rows[position];
    return { count: changes.length, rows, returning };
  }

  // A cell that the caller cannot see must not find its row.
  const access = isMasked(table) ? (["update", "read"] as const) : (["update"] as const);
  const findExisting = async (lock?: "update") =>
    (await statements.find(table, on.columns, keys, { returning: found, access, lock })).matches.map(
      ([row, other], at) => {
        if (!other) return row;
        throw new RequestError("UNSAFE_WRITE", {
          message: `There is more than one ${subject(at)}, so nothing was written.`,
          index: changes[at]?.index,
        });
      },
    );

  /** A row that the caller can see but not update would otherwise pass for a new one. */
  async function refuseUntouchable(existing: readonly (Row | undefined)[]): Promise<void> {
    const absent = [...keys.keys()].filter((at) => !existing[at]);
    const { matches } = await statements.find(
      table,
      on.columns,
      absent.map((at) => certain(keys[at])),
      { returning },
    );
    const at = absent.find((_, place) => matches[place]?.length);
    if (at !== undefined) throw notAllowed("update", table, changes[at]?.index);
  }

  /** No new row explains a duplicate, so two of the inputs may be equal to the database though not to the letter. */
  async function explainDuplicate(error: RequestError, { facts }: DatabaseError): Promise<RequestError> {
    const at = error.details.index;
    if (at === undefined || facts.constraint !== on.index?.name) return error;
    const holders = await statements.find(table, on.columns, [certain(keys[at])], {
      returning,
      deleted: "INCLUDE",
    });
    const alone =
      changes.length === 1 ||
      table.catalog.rowSecurity ||
      !!table.grants ||
      !!table.tenancy ||
      keys[at]?.includes(null);
    return alone || holders.matches[0]?.length ? error : givenTwice(subject(at), certain(changes[at]));
  }

  // No statement runs between the rounds, so that a database which undoes a whole transaction can start each afresh.
  let failed: { error: RequestError; cause: DatabaseError; existing: (Row | undefined)[] } | undefined;
  for (let rounds = 1; ; rounds++) {
    let existing: (Row | undefined)[] = [];
    try {
      const written = await statements.execution.savepoint(async () => {
        existing = await findExisting("update");
        if (failed && !existing.some((row, at) => row && !failed?.existing[at])) return undefined;
        if (table.grants) await refuseUntouchable(existing);
        return round(existing);
      });
      if (written) return written;
      break;
    } catch (error) {
      if (!(error instanceof RequestError && error.cause instanceof DatabaseError)) throw error;
      if (rounds === mostRounds || table.catalog.noTransactions) throw error;
      if (error.cause.facts.collided) continue;
      if (error.code !== "UNIQUE_VIOLATION") throw error;
      failed = { error, cause: error.cause, existing };
    }
  }
  throw await explainDuplicate(certain(failed).error, certain(failed).cause);
}

const expectsNoRow = (version: Value | undefined) =>
  version === undefined || version === null || String(version) === "0";

function conflictValues(change: Change, on: UniqueKey, defaults: ReadonlyMap<Column, Value>): Value[] {
  return on.columns.map((column) => {
    const value = change.set[column.position];
    if (value !== undefined) return value;
    if (column.catalog.hasDefault || column.id || defaults.has(column)) return defaults.get(column) ?? null;
    throw badInput(`${change.path}.${column.field}`, "an upsert needs it to find the row.", {
      fields: [column.field],
      index: change.index,
    });
  });
}
