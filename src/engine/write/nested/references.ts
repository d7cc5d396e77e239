import type { Value } from "../../../catalog/value.js";
import { groupBy } from "../../../core/collections.js";
import type { RequestError } from "../../../core/errors.js";
import type { Column, Table } from "../../../model/model.js";
import type { Condition } from "../../../plan/read.js";
import type { Reference } from "../../../plan/write.js";
import { notFound, rowName } from "../errors/missed-rows.js";
import { columnsOnly, valuesIn } from "../statements/returned-rows.js";
import type { Statements } from "../statements/statements.js";

/**
 * The values of `columns` in the row that each reference names. A reference to a missing or hidden row is
 * left out.
 */
export async function findReferences(
  statements: Statements,
  table: Table,
  references: readonly Reference[],
  columns: readonly Column[],
  where?: Condition,
): Promise<Map<Reference, Value[]>> {
  const returning = columnsOnly(columns);
  const found = new Map<Reference, Value[]>();
  for (const [by, group] of groupBy(references, (reference) => reference.by)) {
    const { matches } = await statements.find(
      table,
      by.columns,
      group.map(({ values }) => values),
      { returning, where, lock: "link" },
    );
    for (const [at, reference] of group.entries()) {
      const row = matches[at]?.[0];
      if (row) found.set(reference, valuesIn(row, returning, columns));
    }
  }
  return found;
}

export function referenceNotFound(table: Table, { by, values, path, index }: Reference): RequestError {
  return notFound(`${rowName(table, by.columns, values)} for "${path}"`, index);
}
