import { groupBy } from "../../core/collections.js";
import { certain, RequestError } from "../../core/errors.js";
import type { Row } from "../../dialects/contract.js";
import type { Table } from "../../model/model.js";
import type { Condition } from "../../plan/read.js";
import type { Action, Change, Returning } from "../../plan/write.js";
import type { Selection } from "../../sql/compiled.js";
import { explainMiss, refuseRepeats, rowName } from "./misses.js";
import { columnsOnly, identityOf, type Statements, valuesIn } from "./statements.js";

export interface Written {
  count: number;
  /** What each change returned. Undefined where it reached no row. */
  rows: (Row | undefined)[];
  /** The columns that were asked for, and any that the write needed for itself. */
  returning: Returning;
  selection?: Selection;
}

/** The changes come from a filter, so one whose row has stopped matching is passed over. */
export interface Filtered {
  where: Condition;
}

export const widened = (returning: Returning, more: Returning): Returning =>
  more.columns.length === 0
    ? returning
    : { ...returning, columns: columnsOnly(returning.columns, more.columns).columns };

/** Pairs each change that reached a row with that row. */
export function reached(changes: readonly Change[], { rows }: Written): { change: Change; row: Row }[] {
  return changes.flatMap((change, at) => {
    const row = rows[at];
    return row ? [{ change, row }] : [];
  });
}

/** Updates or removes the row that each change's key names, and says why when it cannot. */
export async function writeByKey(
  statements: Statements,
  action: Action,
  table: Table,
  changes: readonly Change[],
  wanted: Returning,
  filtered?: Filtered,
): Promise<Written> {
  const key = certain(table.key);
  const named = changes.length > 1 && !filtered;
  const returning = named ? widened(wanted, columnsOnly(key)) : wanted;
  if (named) {
    const keys = changes.map((change) => certain(change.key));
    refuseRepeats(changes, keys.map(identityOf), (at) => rowName(table, key, certain(keys[at])));
    // Locking in key order first keeps two batches over the same rows from deadlocking.
    if (action === "update")
      await statements.find(table, key, keys, { returning: columnsOnly(), access: [action], lock: "update" });
  }

  const written: Written = { count: 0, rows: new Array(changes.length).fill(undefined), returning };
  for (const places of writableTogether(table, changes)) {
    const group = places.map((at) => certain(changes[at]));
    const { rows, selection } = await statements.write(action, table, group, {
      returning,
      match: key,
      where: filtered?.where,
    });
    if (group.length > 1)
      for (const row of rows)
        written.rows[certain(places[Number(row[certain(selection.ordinal)]) - 1])] = row;
    else if (rows.count > 0) written.rows[certain(places[0])] = rows[0] ?? [];
    written.count += rows.count;
    written.selection = selection;
  }

  const found = written.rows.filter((row) => row !== undefined);
  if (written.count > found.length) {
    throw new RequestError("UNSAFE_WRITE", {
      message: `A key matches more than one ${table.types.row}, so nothing was written.`,
    });
  }
  if (found.length === changes.length || filtered) return written;
  const reachedKeys = new Set(found.map((row) => identityOf(valuesIn(row, returning, key))));
  throw await explainMiss(
    statements,
    action,
    table,
    certain(changes[written.rows.indexOf(undefined)]),
    reachedKeys,
  );
}

/** Keeping a value in some rows while setting it in others reads it, which the database user may not be allowed. */
function writableTogether(table: Table, changes: readonly Change[]): Iterable<number[]> {
  const unreadable = changes.length > 1 ? table.columns.filter((column) => !column.catalog.canSelect) : [];
  if (unreadable.length === 0) return [[...changes.keys()]];
  return groupBy(changes.keys(), (at) =>
    unreadable.map(({ position }) => changes[at]?.set[position] === undefined).join(),
  ).values();
}
