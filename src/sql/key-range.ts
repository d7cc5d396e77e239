import { sql } from "drizzle-orm";
import type { CatalogTable } from "../catalog/catalog.js";
import type { Column } from "../model/model.js";
import { Inputs } from "./inputs.js";
import { type Compiler, type Statement, spaced } from "./statement.js";

/**
 * Selects a column's highest values between the two ends that the run's one item holds, up to the run's number.
 * No table rule hides a row from it, so its result is never for a caller.
 */
export function compileKeyRange(compiler: Compiler, table: CatalogTable, { name, type }: Column): Statement {
  const { fragments, codecs } = compiler.dialect;
  const ends = new Inputs<readonly [string, string]>(compiler, false);
  const stored = sql`t.${sql.identifier(name)}`;
  const key = fragments.comparable(type, stored);
  const bound = (operator: string, end: 0 | 1) => {
    const value = ends.cell(type, (item) => codecs.encode(type, item[end]));
    return fragments.compare(type, key, operator, fragments.comparable(type, value));
  };
  return compiler.render(
    spaced(
      sql`select ${fragments.readable(type, stored)} from ${fragments.tableName(table)} as t`,
      sql`where ${bound(">=", 0)} and ${bound("<=", 1)}`,
      sql`order by ${fragments.orderTerm(type, key, true)} limit ${compiler.runNumber()}`,
    ),
  );
}
