import { assertDefined, RequestError } from "../../../core/errors.js";
import type { Row } from "../../../dialects/contract.js";
import type { Table } from "../../../model/model.js";
import type { Condition } from "../../../plan/read.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import type { Selection } from "../../../sql/compiled.js";
import { explainMiss, refuseRepeats, rowName } from "../errors/missed-rows.js";
import { bySetOfColumns, inGivenOrder, mayDependOnOrder } from "../ordering/update-order.js";
import { columnsOnly, identityOf, valuesIn, type Written, withColumns } from "./returned-rows.js";
import { sendWrite } from "./send-write.js";
import { maySkipRows, skippedByDatabase } from "./skipped-rows.js";
import { visibleTo, type WriteOptions } from "./statement-cache.js";
import type { Statements } from "./statements.js";

/**
 * Updates, deletes, restores or purges the row that each change's key names. When a change matches no row, it
 * throws the reason, such as NOT_FOUND or VERSION_CONFLICT. With `where`, the keys came from a filter, and a
 * row that no longer matches it is skipped instead.
 */
export async function writeByKey(
  statements: Statements,
  action: Action,
  table: Table,
  changes: readonly Change[],
  wanted: Returning,
  where?: Condition,
): Promise<Written> {
  const key = assertDefined(table.key);
  const named = changes.length > 1 && !where;
  const keys = changes.map((change) => assertDefined(change.key));
  const subject = (at: number) => rowName(table, key, assertDefined(keys[at]));
  if (named) refuseRepeats(changes, keys.map(identityOf), subject);
  if (named && action === "update") await lockForUpdate(statements, table, changes, subject);
  // The keys of the removed rows are needed to tell a key that was given twice from a missing row.
  const returning = named && action !== "update" ? withColumns(wanted, key) : wanted;
  // Find the matching rows first. After the write, a row that a trigger skipped looks like one that no longer
  // matches the filter.
  const matching =
    where && maySkipRows(table)
      ? await statements.findByKey(table, changes, { where, deleted: visibleTo(action), access: [action] })
      : undefined;

  const retries =
    named && action === "update" && statements.canRetry(table) && mayDependOnOrder(table, changes);
  const options = { returning, match: key, where, skipFailingRowSearch: retries };
  async function write(places: readonly number[]): Promise<Part[]> {
    const parts: Part[] = [];
    for (const group of bySetOfColumns(table, changes, places, statements.capabilities)) {
      const some = group.map((at) => assertDefined(changes[at]));
      parts.push({ places: group, ...(await writeGroup(statements, action, table, some, options)) });
    }
    return parts;
  }
  const all = [...changes.keys()];
  const written: Written = { count: 0, rows: new Array(changes.length).fill(undefined), returning };
  for (const part of await (retries ? inGivenOrder(statements, table, all, write) : write(all))) {
    for (const [place, at] of part.places.entries()) written.rows[at] = part.rows[place];
    written.count += part.count;
    written.selection = part.selection;
  }

  const found = written.rows.filter((row) => row !== undefined);
  if (written.count > found.length) {
    throw new RequestError("UNSAFE_WRITE", {
      message: `A key matches more than one ${table.types.row}, so nothing was written.`,
    });
  }
  const passedOver = matching?.matches.findIndex((rows, at) => rows.length > 0 && !written.rows[at]) ?? -1;
  if (passedOver !== -1) throw skippedByDatabase(`the ${subject(passedOver)}`, changes[passedOver]?.index);
  if (found.length === changes.length || where) return written;
  const removed = action === "update" ? [] : found.map((row) => identityOf(valuesIn(row, returning, key)));
  const missed = assertDefined(changes[written.rows.indexOf(undefined)]);
  throw await explainMiss(statements, action, table, missed, new Set(removed));
}

/** The result of one statement. `places` holds the positions of its changes. */
interface Part {
  places: number[];
  count: number;
  /** One entry for each of `places`. */
  rows: (Row | undefined)[];
  selection: Selection;
}

/** Writes changes that assign the same columns. */
async function writeGroup(
  statements: Statements,
  action: Action,
  table: Table,
  changes: readonly Change[],
  options: WriteOptions,
): Promise<Omit<Part, "places">> {
  const { rows: returned, selection } = await sendWrite(statements, action, table, changes, options);
  const rows = new Array<Row | undefined>(changes.length).fill(undefined);
  let { count } = returned;
  if (changes.length > 1)
    for (const row of returned) rows[Number(row[assertDefined(selection.ordinal)]) - 1] = row;
  else if (count > 0) rows[0] = returned[0] ?? [];

  const missed = action === "update" && maySkipRows(table) ? [...rows.keys()].filter((at) => !rows[at]) : [];
  if (missed.length > 0) {
    // A trigger may skip an update that changes nothing. That counts as success, because the row has the
    // requested values.
    const some = missed.map((at) => assertDefined(changes[at]));
    for (const { row, at, unchanged } of await statements.compare(table, some, options)) {
      if (!unchanged) continue;
      rows[assertDefined(missed[at])] = row;
      count++;
    }
  }
  return { count, rows, selection };
}

/**
 * Locks all the rows of a bulk update in key order, which keeps two batches over the same rows from
 * deadlocking.
 */
async function lockForUpdate(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  subject: (at: number) => string,
): Promise<void> {
  const key = assertDefined(table.key);
  const returning = columnsOnly(key);
  const { matches } = await statements.findByKey(table, changes, {
    returning,
    access: ["update"],
    lock: "update",
  });
  // Two keys may differ as text and still name the same row, for example under a case-insensitive collation.
  refuseRepeats(
    changes,
    matches.map(([row]) => row && identityOf(valuesIn(row, returning, key))),
    subject,
  );
  // A key refers to the rows as they were before the call, never to a row that another change in the call
  // gives that key.
  const movesKeys = changes.some(({ set }) => key.some(({ position }) => set[position] !== undefined));
  const missing = movesKeys ? changes.find((_, at) => matches[at]?.length === 0) : undefined;
  if (missing) throw await explainMiss(statements, "update", table, missing, new Set());
}
