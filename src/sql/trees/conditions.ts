// `_within`, and the test that a row has an ancestor or a descendant of some kind.
import { type SQL, sql } from "drizzle-orm";
import { unrestrictedTable } from "../../model/access/access.js";
import {
  allOf,
  always,
  type Condition,
  conjunctsOf,
  type RelationSource,
  type Source,
} from "../../plan/read.js";
import { isLive } from "../../rules/soft-delete.js";
import { indexFinds } from "../indexes.js";
import type { Scope } from "../scope.js";
import { type Compiler, commas } from "../statement.js";
import { walkBack } from "./relations.js";
import { canStandIn, cellOf, type Expressions, hasKey, keyOf, Walk } from "./walk.js";

type Within = Extract<Condition, { kind: "within" }>;

/**
 * Whether to walk from the scope's own row. That is cheaper for one row, and it is the only right way for a row
 * that the table does not show: a function's, or one in RETURNING, whose subqueries see the table as it was.
 */
const walksFromRow = ({ compiler, reach, call, written }: Scope) =>
  !!compiler.dialect.capabilities.correlatesRecursion && (written || !!call || reach.rows === "single");

/** Tests that a walk reaches the scope's row. With `pastStart`, a start does not count. */
function isReached(scope: Scope, walk: Walk, subquery: SQL, pastStart = false): SQL {
  const { compiler } = scope;
  const alias = compiler.alias("w");
  const keys = walk.keyCells("key", alias);
  const rows = sql`from ${subquery} as ${sql.identifier(alias)} where ${pastStart ? sql`${cellOf(alias, "depth")} > 0` : sql`true`}`;
  // Under NOT, MySQL 8.0 can compare only the first column of a row with those of such a subquery.
  const among =
    keys.length > 1 && !compiler.dialect.capabilities.correlatesRecursion
      ? sql`exists (select 1 ${rows} and ${hasKey(scope, keys)})`
      : sql`(${commas(keyOf(scope))}) in (select ${commas(keys)} ${rows})`;
  // In a subquery that runs many times, a join would read the keys again for each run. CASE makes them a set.
  return scope.reach.multiplied ? sql`(case when ${among} then true else false end)` : among;
}

/** Tests for a related row by walking back from all of them. Undefined where a walk from the row is better. */
export function existsByWalkingBack(
  expressions: Expressions,
  scope: Scope,
  link: RelationSource,
): SQL | undefined {
  const { compiler } = scope;
  const { table, where } = link.target;
  if (
    walksFromRow(scope) ||
    (compiler.dialect.capabilities.correlatesRecursion && !indexFinds(table, where, []))
  )
    return undefined;
  const { walk, subquery } = walkBack(expressions, compiler, link);
  return isReached(scope, walk, subquery, true);
}

/** A deleted row is within its live ancestors, so that it can be listed and restored. Its children are not. */
const downFromMatches = ({ relation, rows }: Within) =>
  ({ relation, rows, reversed: true, deleted: "stop" }) as const;

const matching = ({ rows, match }: Within): Source => ({ ...rows, where: allOf(rows.where, match) });

export function withinSql(expressions: Expressions, scope: Scope, within: Within): SQL {
  if (walksFromRow(scope)) {
    const { relation, rows, match } = within;
    const { softDelete } = unrestrictedTable(rows.table);
    const where = allOf(softDelete ? isLive(softDelete) : always, matching(within).where);
    const link: RelationSource = { relation, junction: rows, target: { ...rows, where, deleted: "EXCLUDE" } };
    const own = expressions.conditionSql(scope, match) ?? sql`true`;
    return sql`((${own}) is true or ${expressions.conditionSql(scope, { kind: "exists", link })})`;
  }
  const walk = new Walk(expressions, scope.compiler, downFromMatches(within));
  const clause = walk.clause(
    walk.startAt(matching(within), () => ({})),
    () => ({}),
    true,
  );
  return isReached(scope, walk, sql`(${clause} select * from ${sql.identifier(walk.alias)})`);
}

/**
 * Where a source's filter requires `_within`, reads the walk in place of the table, so that no row is fetched twice.
 * Returns the walk's scope and the rest of the filter.
 */
export function subtreeAsTable(
  expressions: Expressions,
  compiler: Compiler,
  source: Source,
): { scope: Scope; rest: Condition } | undefined {
  const conjuncts = conjunctsOf(source.where);
  // A role's condition comes before the client's, which is likely to be the narrower one.
  const within = conjuncts.findLast((each) => each.kind === "within");
  if (!within || !canStandIn(compiler, source)) return undefined;
  const walk = new Walk(expressions, compiler, downFromMatches(within), () => scope);
  // A row that matches is a start already. Leaving it out of the steps gives each row once, and ends any cycle.
  const clause = walk.clause(
    walk.startAt(matching(within), () => ({})),
    (inner) => ({ where: [expressions.conditionSql(inner, { kind: "fails", condition: within.match })] }),
  );
  const subquery = sql`(${clause} select * from ${sql.identifier(walk.alias)})`;
  const scope: Scope = expressions.scopeOf(compiler, source, [], false, subquery);
  return { scope, rest: allOf(...conjuncts.filter((each) => each !== within)) };
}
