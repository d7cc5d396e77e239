import { sql } from "drizzle-orm";
import type { Operand } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import type { Scope } from "../scope.js";

/**
 * Gives each computed key of a group a name in the FROM list. PostgreSQL numbers each use of a parameter, so it
 * would not see that the selected expression is the one in GROUP BY.
 */
export function nameComputedKeys(scope: Scope, keys: readonly Operand[]): void {
  if (!scope.compiler.dialect.capabilities.subqueriesKeepColumns) return;
  for (const key of keys.filter(({ kind }) => kind === "computed")) {
    const { value, type } = operandSql(scope, key);
    const alias = sql.identifier(scope.compiler.alias("g"));
    scope.joins.push(sql`cross join lateral (select ${value} as k) as ${alias}`);
    scope.computedOnce.set(key, { value: sql`${alias}.k`, type });
  }
}
