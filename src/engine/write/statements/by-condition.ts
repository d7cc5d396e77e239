import { groupBy } from "../../../core/collections.js";
import type { Table } from "../../../model/model.js";
import type { Condition } from "../../../plan/read.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import type { Written } from "./returned-rows.js";
import { sendWrite } from "./send-write.js";
import { maySkipRows, skippedByDatabase } from "./skipped-rows.js";
import type { Statements } from "./statements.js";

type Compared = Awaited<ReturnType<Statements["compare"]>>;

/**
 * Whether some row was not updated: more rows still hold an old value than were meant to receive that value.
 * Rows are counted because, after an increment, one row's old value may be another's new value.
 */
function leftBehind(before: Compared, after: Compared): boolean {
  const old = new Set(before.map(({ stored }) => stored));
  const wanted = groupBy(before, (row) => row.wanted);
  const held = groupBy(
    after.filter(({ stored, unchanged }) => !unchanged && old.has(stored)),
    (row) => row.stored,
  );
  return [...held].some(([values, rows]) => rows.length > (wanted.get(values)?.length ?? 0));
}

/**
 * Writes all the rows that meet a condition with one statement, for a table with no key. `found` is the
 * number of rows that were locked for it. Throws if a trigger skips any.
 */
export async function writeByCondition(
  statements: Statements,
  action: Exclude<Action, "create">,
  table: Table,
  change: Change,
  options: { returning: Returning; where: Condition; found: number },
): Promise<Written> {
  const { returning } = options;
  const compares = action === "update" && maySkipRows(table);
  const compare = () => statements.compare(table, [change], options);
  const before = compares ? await compare() : undefined;
  const { rows, selection } = await sendWrite(statements, action, table, [change], options);
  const found = before?.length ?? options.found;
  if (rows.count >= found || !maySkipRows(table))
    return { count: rows.count, rows: [...rows], returning, selection };

  const unchanged = before?.filter((each) => each.unchanged).map(({ row }) => row) ?? [];
  // The counts could agree by chance, so compare again: a row that a trigger refused still lacks the given
  // values.
  const explained = rows.count + unchanged.length === found && !leftBehind(before ?? [], await compare());
  if (!explained) throw skippedByDatabase(`a ${table.types.row}`);
  return { count: found, rows: [...rows, ...unchanged], returning, selection };
}
