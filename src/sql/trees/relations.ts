// The rows of `ancestors` and `descendants`.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { type RelationSource, walkDepth } from "../../plan/read.js";
import type { Inputs } from "../inputs.js";
import type { Scope } from "../scope.js";
import { type Compiler, commas, spaced } from "../statement.js";
import {
  type Cells,
  canStandIn,
  cellList,
  cellOf,
  type Expressions,
  hasKey,
  keyOf,
  numbered,
  type Part,
  Walk,
} from "./walk.js";

/** The rows of a walk, joined to their table. */
interface WalkedRows {
  scope: Scope;
  where: (SQL | undefined)[];
  from(): SQL;
}

type Parents = Pick<Inputs<unknown>, "from" | "ordinal">;

/**
 * Completes a walk whose rows have a `depth` and remember the key of their `start`, which they never return to. It
 * selects each row once for each start.
 *
 * A walk upward also remembers the row at the last depth that was a power of two, and ends when it meets that row
 * again (Brent's method). By then it may have passed some rows twice, so it groups them.
 */
function withDepths(
  walk: Walk,
  start: (part: Part) => SQL,
  { kept = [], shown, maxDepth }: { kept?: string[]; shown: string[]; maxDepth?: SQL },
): SQL {
  const depth = walk.cell("depth");
  const marks = walk.keyCells("mark");
  const named = (names: string[]): Cells => Object.fromEntries(names.map((name) => [name, walk.cell(name)]));
  const first = start((scope) => ({ cells: walk.upward ? numbered("mark", keyOf(scope)) : {} }));
  const clause = walk.clause(first, (scope) => {
    const moved = keyOf(scope).map(
      (own, at) => sql`case when (${depth} & (${depth} + 1)) = 0 then ${own} else ${marks[at]} end`,
    );
    return {
      cells: {
        ...(walk.upward && numbered("mark", moved)),
        ...numbered("start", walk.keyCells("start")),
        depth: sql`${depth} + 1`,
        ...named(kept),
      },
      where: [
        sql`not (${hasKey(scope, walk.keyCells("start"))})`,
        walk.upward ? sql`not (${hasKey(scope, marks)})` : undefined,
        maxDepth && sql`${depth} < ${maxDepth}`,
      ],
    };
  });
  const from = sql`from ${sql.identifier(walk.alias)}`;
  if (!walk.upward) return sql`(${clause} select * ${from})`;
  const groups = { ...numbered("key", walk.keyCells("key")), ...named(shown) };
  const list = commas(cellList({ ...groups, depth: sql`min(${depth})` }));
  return sql`(${clause} select ${list} ${from} group by ${commas(Object.values(groups))})`;
}

const routeOf = ({ relation, junction }: RelationSource) => ({ relation, rows: assertDefined(junction) });

/** Joins the relation's table to the key that a walk has in the cells of this name. */
function joinedToTable(
  expressions: Expressions,
  compiler: Compiler,
  link: RelationSource,
  walk: Walk,
  subquery: SQL,
  name: string,
): WalkedRows & { alias: string } {
  const alias = compiler.alias("w");
  const scope = expressions.scopeOf(compiler, link.target);
  const walked = sql`${subquery} as ${sql.identifier(alias)}`;
  // PostgreSQL chooses the order itself, and would not find a snippet's system column through a JOIN.
  const tables = compiler.dialect.capabilities.hashJoins
    ? sql`${walked}, ${scope.from}`
    : compiler.fragments.fromRowSet(walked, scope.from);
  return {
    alias,
    scope,
    where: [hasKey(scope, walk.keyCells(name, alias))],
    from: () => spaced(tables, ...scope.joins),
  };
}

/**
 * Walks from `values`, which are those of `parentColumns`. They come from `parents`, or else from an enclosing
 * query, which the database must allow.
 */
export function walkedRows(
  expressions: Expressions,
  compiler: Compiler,
  link: RelationSource,
  values: readonly SQLWrapper[],
  parents?: Parents,
): WalkedRows {
  const { relation, target } = link;
  const { fragments } = compiler;
  const { length } = relation.hops[0].from;
  const key = values.slice(length);
  const maxDepth = link.maxDepth && compiler.value(fragments.types.count, link.maxDepth);
  const carries = !relation.tree?.upward && canStandIn(compiler, target);
  const route = { ...routeOf(link), deleted: target.deleted === "EXCLUDE" ? "skip" : "pass" } as const;
  const walk = new Walk(expressions, compiler, route, carries ? () => rows.scope : undefined);

  const start = (part: Part) =>
    walk.startAfter(
      values.slice(0, length),
      (scope) => ({
        cells: {
          ...part(scope).cells,
          ...numbered("start", key),
          depth: sql`1`,
          ...(parents && { parent: parents.ordinal }),
        },
        where: [sql`not (${hasKey(scope, key)})`, maxDepth && sql`${maxDepth} > 0`],
      }),
      parents?.from(),
    );
  const kept = parents ? ["parent"] : [];
  const subquery = withDepths(walk, start, { kept, shown: kept, maxDepth });
  const asTable = () => {
    const scope = expressions.scopeOf(compiler, target, [], false, subquery);
    return { alias: scope.alias, scope, where: [], from: () => spaced(scope.from, ...scope.joins) };
  };
  const rows: WalkedRows & { alias: string } = carries
    ? asTable()
    : joinedToTable(expressions, compiler, link, walk, subquery, "key");

  const { scope, alias } = rows;
  scope.reach = { rows: "repeated", multiplied: true };
  const type = { ...fragments.types.count, kind: "bigint" } as const;
  scope.computedOnce.set(walkDepth, { value: cellOf(alias, "depth"), type });
  const ofParent = parents && sql`${cellOf(alias, "parent")} = ${parents.ordinal}`;
  return { ...rows, where: [...rows.where, ofParent, expressions.conditionSql(scope, target.where)] };
}

/** Walks back from every row that the link's target selects. It reads no enclosing query. */
export function walkBack(expressions: Expressions, compiler: Compiler, link: RelationSource) {
  const walk = new Walk(expressions, compiler, { ...routeOf(link), reversed: true, deleted: "stop" });
  const start = (part: Part) =>
    walk.startAt(link.target, (scope) => ({
      cells: { ...part(scope).cells, ...numbered("start", keyOf(scope)), depth: sql`0` },
    }));
  const shown = Object.keys(numbered("start", walk.keyCells("start")));
  return { walk, subquery: withDepths(walk, start, { shown }) };
}

/** The rows that a link leads to from the scope's row, on a database whose walks cannot read an enclosing query. */
export function rowsByWalkingBack(expressions: Expressions, outer: Scope, link: RelationSource): WalkedRows {
  const { walk, subquery } = walkBack(expressions, outer.compiler, link);
  const { alias, ...rows } = joinedToTable(expressions, outer.compiler, link, walk, subquery, "start");
  const reached = [hasKey(outer, walk.keyCells("key", alias)), sql`${cellOf(alias, "depth")} > 0`];
  return { ...rows, where: [...rows.where, ...reached] };
}
