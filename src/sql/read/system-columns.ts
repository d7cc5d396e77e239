import { sql } from "drizzle-orm";
import { getOrCreate } from "../../core/collections.js";
import type { Table } from "../../model/model.js";
import { Scope } from "../scope.js";
import { snippetSql } from "../snippets.js";
import type { Compiler } from "../statement.js";

const systemColumn = /\b(?:tableoid|ctid|[cx]min|[cx]max)\b/i;
const answers = new WeakMap<Table, boolean>();

/** Whether a computed field may read one of PostgreSQL's system columns, which a table has and a subquery lacks. */
export const computesFromSystemColumn = (compiler: Compiler, table: Table): boolean =>
  getOrCreate(answers, table, () =>
    table.computed.some((field) => {
      const args = field.parameters.map(() => sql`null`);
      const value = snippetSql(new Scope(compiler.fresh(), table), field, field.sql, args);
      return systemColumn.test(compiler.fragments.render(value).text);
    }),
  );
