// A trigger can make the database pass over a row without an error, and may have written elsewhere instead. Such a
// write fails, which undoes all of it. The exception is an update of a row that holds the given values already.
import { groupBy } from "../../../core/collections.js";
import { RequestError } from "../../../core/errors.js";
import type { Row } from "../../../dialects/contract.js";
import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";
import type { Condition } from "../../../plan/read.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import type { Selection } from "../../../sql/compiled.js";
import type { Statements } from "./statements.js";

/** The catalog does not list the triggers of the tables behind a view. */
export const maySkipRows = (table: Table) => table.catalog.triggers.any || isView(table);

export function skippedByDatabase(subject: string, index?: number): RequestError {
  return new RequestError("REJECTED", { message: `The database skipped the write to ${subject}.`, index });
}

type Compared = Awaited<ReturnType<Statements["compare"]>>;

/** Whether more rows hold some old value than were to get it. After an increment, one row's old value may be another's new one. */
function leftBehind(before: Compared, after: Compared): boolean {
  const old = new Set(before.map(({ stored }) => stored));
  const wanted = groupBy(before, (row) => row.wanted);
  const held = groupBy(
    after.filter(({ stored, unchanged }) => !unchanged && old.has(stored)),
    (row) => row.stored,
  );
  return [...held].some(([values, rows]) => rows.length > (wanted.get(values)?.length ?? 0));
}

/** The keys of rows are not needed: one statement writes all that meet the condition, and none may be skipped. */
export async function writeByCondition(
  statements: Statements,
  action: Exclude<Action, "create">,
  table: Table,
  change: Change,
  options: { returning: Returning; where: Condition; found: number },
): Promise<{ count: number; rows: Row[]; selection: Selection }> {
  const compares = action === "update" && maySkipRows(table);
  const compare = () => statements.compare(table, [change], options);
  const before = compares ? await compare() : undefined;
  const { rows, selection } = await statements.write(action, table, [change], options);
  const found = before?.length ?? options.found;
  if (rows.count >= found || !maySkipRows(table)) return { count: rows.count, rows: [...rows], selection };

  const unchanged = before?.filter((each) => each.unchanged).map(({ row }) => row) ?? [];
  // The numbers could agree by chance, where an unchanged row was written and a changed one was refused.
  const explained = rows.count + unchanged.length === found && !leftBehind(before ?? [], await compare());
  if (!explained) throw skippedByDatabase(`a ${table.types.row}`);
  return { count: found, rows: [...rows, ...unchanged], selection };
}
