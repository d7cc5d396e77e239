import { sql } from "drizzle-orm";
import { ConfigError } from "../../core/errors.js";
import type { Table } from "../../model/model.js";
import { always, type Condition, sourceOf } from "../../plan/read.js";
import { ruleCondition } from "../../rules/grants.js";
import { applyTableRules } from "../../rules/guard.js";
import { whereClause } from "../clauses.js";
import { fromClauseOf } from "../expression.js";
import type { Compiler, Statement } from "../statement.js";

/** Whether a condition follows relations or `_exists` to many rows of the table. */
function loopsBack(condition: unknown, table: Table): boolean {
  if (typeof condition !== "object" || condition === null || Object.isFrozen(condition)) return false;
  const { source } = condition as Partial<Condition & { kind: "anyRow" }>;
  if (source?.table === table) return true;
  const { link } = condition as Partial<Condition & { kind: "exists" }>;
  if ((link?.relation.many || link?.candidates) && link.relation.hops.some(({ target }) => target === table))
    return true;
  return Object.values(condition).some((part) => loopsBack(part, table));
}

/** For each condition that a role has on a table, a statement that reads nothing but fails if it is not valid. */
export function ruleCheckStatements(
  compiler: Compiler,
  table: Table,
): { path: string; statement: Statement }[] {
  const grants = [...(compiler.model.roles?.values() ?? [])].flatMap(
    (role) => role.tables.get(table.name) ?? [],
  );
  return grants.flatMap((grant) =>
    Object.entries(grant).flatMap(([action, rule]) =>
      (["where", "check"] as const).flatMap((part) => {
        const condition = ruleCondition(table, rule, part);
        if (condition === always) return [];
        const path = `${rule.path}.${part}`;
        const judgesWrites =
          action === "create" ||
          (action === "update" && (part === "check" || !rule.check)) ||
          (action === "read" && grant.update && !grant.update.check);
        if (
          judgesWrites &&
          !compiler.dialect.capabilities.returningSeesOldRows &&
          loopsBack(condition, table)
        ) {
          throw new ConfigError({
            path,
            message: `On this database a written row could vouch for itself, because the condition leads back to "${table.name}".`,
            hint: 'Use a claim in its place, or a hook. An update may instead have a "check" that does not lead back.',
          });
        }
        const own = compiler.fresh();
        const { source } = applyTableRules({
          kind: "find",
          source: sourceOf(table, condition),
          match: [],
          returning: { columns: [], outputs: [] },
        });
        const { from, where } = fromClauseOf(own, source);
        return [{ path, statement: own.render(sql`select 1 from ${from()} ${whereClause(where)} limit 0`) }];
      }),
    ),
  );
}
