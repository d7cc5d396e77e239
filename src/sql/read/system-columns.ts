import { sql } from "drizzle-orm";
import { getOrCreate } from "../../core/collections.js";
import type { Table } from "../../model/model.js";
import { Scope } from "../scope.js";
import { snippetSql } from "../snippets.js";
import type { Compiler } from "../statement.js";

const systemColumn = /\b(?:tableoid|ctid|[cx]min|[cx]max)\b/i;
const answers = new WeakMap<Table, boolean>();

/**
 * Whether a table's computed fields or named filters may read one of PostgreSQL's system columns. They can do so only
 * by its bare name, which PostgreSQL finds neither through a subquery nor through a JOIN.
 */
export const readsSystemColumn = (compiler: Compiler, table: Table): boolean =>
  compiler.dialect.name === "postgres" &&
  getOrCreate(answers, table, () =>
    [...table.computed, ...table.filters].some((snippet) => {
      const args = snippet.parameters.map(() => sql`null`);
      const value = snippetSql(new Scope(compiler.fresh(), table), snippet, snippet.sql, args);
      return systemColumn.test(compiler.fragments.render(value).text);
    }),
  );
