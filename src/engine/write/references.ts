import type { Value } from "../../catalog/value.js";
import { groupBy } from "../../core/collections.js";
import type { Column, Table } from "../../model/model.js";
import type { Reference } from "../../plan/write.js";
import { notFound, rowName } from "./misses.js";
import { columnsOnly, type Statements, valuesIn } from "./statements.js";

/** The values of `columns` in the row that each reference names. A hidden row is a missing one. */
export async function resolveReferences(
  statements: Statements,
  table: Table,
  references: readonly Reference[],
  columns: readonly Column[],
): Promise<Map<Reference, Value[]>> {
  const returning = columnsOnly(columns);
  const resolved = new Map<Reference, Value[]>();
  for (const [by, group] of groupBy(references, (reference) => reference.by)) {
    const { matches } = await statements.find(
      table,
      by.columns,
      group.map(({ values }) => values),
      { returning, lock: "link" },
    );
    for (const [at, reference] of group.entries()) {
      const row = matches[at]?.[0];
      if (!row)
        throw notFound(
          `${rowName(table, by.columns, reference.values)} for "${reference.path}"`,
          reference.index,
        );
      resolved.set(reference, valuesIn(row, returning, columns));
    }
  }
  return resolved;
}
