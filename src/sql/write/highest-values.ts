import { sql } from "drizzle-orm";
import type { Column, Table } from "../../model/model.js";
import { Scope } from "../scope.js";
import { type Compiler, type Statement, spaced } from "../statement.js";

/**
 * Selects a column's highest values, as many as the run's number. No table rule hides a row from it, so they are
 * never for a caller.
 */
export function compileHighest(compiler: Compiler, table: Table, column: Column): Statement {
  const { fragments } = compiler;
  const scope = new Scope(compiler, table);
  return compiler.render(
    spaced(
      sql`select ${scope.readable(column)} from ${scope.from}`,
      sql`where ${scope.stored(column)} is not null`,
      sql`order by ${fragments.orderTerm(column.type, scope.comparable(column), true)}`,
      sql`limit ${compiler.runNumber()}`,
    ),
  );
}
