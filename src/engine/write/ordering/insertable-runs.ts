import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";
import type { Change } from "../../../plan/write.js";

/**
 * Splits the changes into consecutive runs that can each be one INSERT. Rows that give a column cannot share
 * an INSERT with rows that omit it when its default cannot be written in SQL. That is so for a default that
 * the database user may not evaluate, and for every column of a view.
 */
export function insertableRuns(table: Table, changes: readonly Change[]): (readonly Change[])[] {
  const opaque = table.columns.filter(
    ({ catalog }) =>
      isView(table) || (catalog.hasDefault && catalog.defaultSql === undefined && !catalog.generated),
  );
  if (opaque.length === 0) return [changes];
  const runs: Change[][] = [];
  let last: string | undefined;
  for (const change of changes) {
    const shape = opaque.map(({ position }) => change.set[position] === undefined).join();
    if (shape !== last) runs.push([]);
    runs.at(-1)?.push(change);
    last = shape;
  }
  return runs;
}
