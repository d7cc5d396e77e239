import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";
import type { Change } from "../../../plan/write.js";

/**
 * One run, unless some rows give a column whose default cannot be spelled out, and others do not. That holds for
 * a default that the user may not evaluate, and for every column of a view, whose defaults are its tables'.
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
