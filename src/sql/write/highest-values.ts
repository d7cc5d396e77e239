import { sql } from "drizzle-orm";
import type { Column, Table } from "../../model/model.js";
import { Scope } from "../scope.js";
import { type Compiler, type Statement, spaced } from "../statement.js";

/**
 * Selects a column's highest values, with `StatementInput.number` as the limit. Table rules are not applied,
 * so never show the result to a caller.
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
