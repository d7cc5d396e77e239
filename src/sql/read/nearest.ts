import { sql } from "drizzle-orm";
import type { OrderKey, Source } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import { Scope } from "../scope.js";
import type { Compiler } from "../statement.js";

const distanceOperator = /<->|<#>|\|=\|/;

/**
 * Whether an order starts with a computed distance that an index can return nearest first. Before version 17,
 * PostgreSQL uses such an index only if the distance is the whole ORDER BY.
 */
export function startsWithDistance(
  compiler: Compiler,
  { table }: Source,
  [first]: readonly OrderKey[],
): boolean {
  if (first?.operand.kind !== "computed" || first.descending || first.nulls === "first") return false;
  const indexed = table.catalog.indexes.flatMap(({ ordersByDistance, columns, expressionColumns }) =>
    ordersByDistance ? [...columns, ...expressionColumns] : [],
  );
  if (indexed.length === 0) return false;
  const scope = new Scope(compiler.fresh(), table);
  const textOf = (part: Parameters<typeof sql>[1]) => compiler.fragments.render(sql`${part}`).text;
  const text = textOf(operandSql(scope, first.operand).value);
  return (
    distanceOperator.test(text) &&
    table.columns.some(
      (column) => indexed.includes(column.name) && text.includes(textOf(scope.reference(column))),
    )
  );
}
