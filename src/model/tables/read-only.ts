import { skipped } from "../findings.js";
import type { Finding, Routine, Table } from "../model.js";
import { wantedQueries } from "../naming/assign-names.js";
import { offeredOperations } from "./table-operations.js";

/**
 * Removes every write from the tables, and returns the functions that cannot write. It runs after names are
 * assigned, so that a read-only API has the same names as the full one.
 */
export function removeWrites(
  tables: readonly Table[],
  routines: readonly Routine[],
  findings: Finding[],
): Routine[] {
  for (const table of tables) {
    for (const operation of offeredOperations(table)) table.can[operation] = operation === "read";
    const queries = wantedQueries(table);
    table.fields = Object.fromEntries(Object.entries(table.fields).filter(([role]) => role in queries));
    table.updates = [];
    for (const column of table.columns) column.id = undefined;
    for (const { nested } of table.relations) nested.create.actions = nested.update.actions = [];
  }
  for (const { catalog, name } of routines) {
    if (catalog.volatile) findings.push(skipped("functions that may write, on a read-only server", name));
  }
  return routines.filter(({ catalog }) => !catalog.volatile);
}
