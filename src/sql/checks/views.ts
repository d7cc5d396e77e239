import { type SQL, sql } from "drizzle-orm";
import type { WriteVerb } from "../../dialects/contract.js";
import type { Column, Table } from "../../model/model.js";
import { isView } from "../../model/tables/keys.js";
import { Scope } from "../scope.js";
import { type Compiler, type Statement, spaced } from "../statement.js";
import { lockOn } from "../write/find.js";

export interface ViewCheck {
  /** What the view has to allow, as in "cannot delete from it". */
  action: string;
  /**
   * EXPLAIN statements, of which the database must accept at least one. A view may allow writes to only some
   * of its columns.
   */
  statements: Statement[];
}

/**
 * Returns statements that test each write that a view offers, since the catalog may call a view updatable
 * although it refuses a write.
 */
export function viewCheckStatements(compiler: Compiler, table: Table): ViewCheck[] {
  if (!isView(table)) return [];
  const { fragments, capabilities, explainPrefix } = compiler.dialect;
  const { can, softDelete, columns } = table;
  const view = fragments.tableName(table.catalog);
  const explained = (query: SQL) => compiler.fresh().render(sql`${sql.raw(explainPrefix)}${query}`);
  // A PostgreSQL INSTEAD rule on the view may lack the RETURNING clause that Rowgate needs.
  const write = (verb: WriteVerb, query: SQL) =>
    explained(spaced(query, capabilities.returning[verb] === "joined" && sql`returning 1`));
  const names = (test: (column: Column) => boolean) =>
    columns
      .filter((column) => test(column) && column.catalog.canSelect)
      .map(({ name }) => sql.identifier(name));

  const checks: ViewCheck[] = [];
  const updates = can.update || (!!softDelete && can.delete);
  const deletes = softDelete ? can.purge : can.delete;
  if (can.create) {
    const statements = names(({ catalog }) => catalog.canInsert).map((name) =>
      write("insert", sql`insert into ${view} (${name}) select null`),
    );
    checks.push({ action: "insert into", statements });
  }
  if (updates) {
    const statements = names(({ catalog }) => catalog.canUpdate).map((name) =>
      write("update", sql`update ${view} set ${name} = ${name}`),
    );
    checks.push({ action: "update", statements });
  }
  if (deletes)
    checks.push({ action: "delete from", statements: [write("delete", sql`delete from ${view}`)] });
  if (updates) {
    const scope = new Scope(compiler.fresh(), table);
    const lock = explained(spaced(sql`select 1 from ${scope.from}`, lockOn(scope, "update")));
    checks.push({ action: "lock the rows of", statements: [lock] });
  }
  return checks.filter(({ statements }) => statements.length > 0);
}
