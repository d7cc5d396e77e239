// Which new rows go into one INSERT, and in what order.
import { assertDefined } from "../../../core/errors.js";
import type { Capabilities, Row } from "../../../dialects/contract.js";
import type { Table } from "../../../model/model.js";
import { isView } from "../../../model/tables/keys.js";
import type { Change } from "../../../plan/write.js";
import type { Written } from "../statements/by-key.js";
import { parentsFirst } from "./parents-first.js";

/** Creates rows after those of the same call that they point at, and gives them in the order of the changes. */
export async function createInOrder(
  table: Table,
  changes: readonly Change[],
  { checksEachRow }: Capabilities,
  create: (some: readonly Change[]) => Promise<Written>,
): Promise<Written> {
  // Rows of several steps are shown by their keys.
  const steps = table.key ? parentsFirst(table, changes) : [];
  const order = steps.flat();
  const inPlace = order.every((at, place) => at === place);
  if (steps.length <= 1 && (inPlace || !checksEachRow)) return create(changes);

  const parts: Written[] = [];
  for (const step of steps) parts.push(await create(step.map((at) => assertDefined(changes[at]))));
  const returned = parts.flatMap((part) => part.rows);
  const rows = new Array<Row | undefined>(returned.length);
  // Where duplicates were skipped, nothing says which change made which row.
  for (const [place, row] of returned.entries())
    rows[returned.length === changes.length ? assertDefined(order[place]) : place] = row;
  return { ...assertDefined(parts[0]), rows, count: parts.reduce((sum, part) => sum + part.count, 0) };
}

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
