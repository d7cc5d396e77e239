import { sql } from "drizzle-orm";
import type { CatalogTable } from "../../catalog/catalog.js";
import type { Column } from "../../model/model.js";
import { Param } from "../../plan/param.js";
import { type Compiler, type Statement, spaced } from "../statement.js";

export interface KeyRange {
  low: string;
  high: string;
  limit: number;
}

/**
 * Selects a column's highest values in a range. Table rules are not applied, so never show the result to a
 * caller.
 */
export function compileKeyRange(
  compiler: Compiler,
  table: CatalogTable,
  { name, type }: Column,
  { low, high, limit }: KeyRange,
): Statement {
  const { fragments } = compiler;
  const stored = sql`t.${sql.identifier(name)}`;
  const key = fragments.comparable(type, stored);
  const bound = (operator: string, end: string) =>
    fragments.compare(
      type,
      key,
      operator,
      fragments.comparable(type, compiler.value(type, Param.fixed(end))),
    );
  return compiler.render(
    spaced(
      sql`select ${fragments.readable(type, stored)} from ${fragments.tableName(table)} as t`,
      sql`where ${bound(">=", low)} and ${bound("<=", high)}`,
      sql`order by ${fragments.orderTerm(type, key, true)} limit ${compiler.count(Param.fixed(limit))}`,
    ),
  );
}
