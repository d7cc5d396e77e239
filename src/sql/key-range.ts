import { sql } from "drizzle-orm";
import type { Column, Table } from "../model/model.js";
import { Inputs } from "./inputs.js";
import { Scope } from "./scope.js";
import type { Compiler, Statement } from "./statement.js";

/**
 * Selects a column's highest values between the two ends that the run's one item holds, up to the run's number.
 * No table rule hides a row from it, so its result is never for a caller.
 */
export function compileKeyRange(compiler: Compiler, table: Table, column: Column): Statement {
  const { fragments, codecs } = compiler.dialect;
  const { type } = column;
  const scope = new Scope(compiler, table);
  const ends = new Inputs<readonly [string, string]>(compiler, false);
  const key = scope.comparable(column);
  const bound = (operator: string, end: 0 | 1) => {
    const value = ends.cell(type, (item) => codecs.encode(type, item[end]));
    return fragments.compare(type, key, operator, fragments.comparable(type, value));
  };
  const where = sql`${bound(">=", 0)} and ${bound("<=", 1)}`;
  const order = fragments.orderTerm(type, key, true);
  return compiler.render(
    sql`select ${scope.readable(column)} from ${scope.from} where ${where} order by ${order} limit ${compiler.runNumber()}`,
  );
}
