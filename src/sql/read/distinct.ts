// `distinctOn` numbers the rows of each value in the list's order, and keeps the first. PostgreSQL's DISTINCT ON
// would need the order to start with those values.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { type Collection, type Operand, targetOf } from "../../plan/read.js";
import { type FromClause, whereClause } from "../clauses.js";
import { operandSql } from "../expression.js";
import type { Scope } from "../scope.js";
import { type Compiler, commas, spaced } from "../statement.js";
import { type Bounds, boundedForEachParent } from "./bounds.js";
import { filteredRows } from "./or-branches.js";
import { orderClause, orderTerms } from "./order.js";
import type { Level } from "./parents.js";
import type { Projection } from "./projection.js";
import { canSubselect, identifyingKey, joinedByKey, selectFrom } from "./subselect.js";

type DistinctList = Collection & { distinctOn: Operand[] };

export const isDistinct = (plan: Collection): plan is DistinctList => !!plan.distinctOn;

/** A row's position among those that have the same values, and the same parent if there is one. */
function positionSql(scope: Scope, { distinctOn, order }: DistinctList, parent?: SQL): SQL {
  const values = distinctOn.map((operand) => operandSql(scope, operand).value);
  const partition = sql`partition by ${commas(parent ? [parent, ...values] : values)}`;
  return sql`row_number() over (${spaced(partition, orderClause(scope, order))})`;
}

/**
 * Chooses the rows of a root field by their keys, so that only those rows are joined and computed. Returns
 * undefined where a key cannot find a row again.
 */
export function firstRowsByKey(compiler: Compiler, plan: DistinctList, level: Level): FromClause | undefined {
  const source = targetOf(plan.from);
  const key = identifyingKey(source.table);
  if (level.parents || !key || !canSubselect(compiler, source)) return undefined;
  const rows = filteredRows(compiler, plan.from, level);
  return joinedByKey(compiler, source, key, (list) => {
    const numbered = selectFrom(list(rows.scope, [positionSql(rows.scope, plan)]), rows);
    return sql`select * from (${numbered}) as d where m0 = 1`;
  });
}

/** The statement for any other list. It selects the response's values for every row, and then keeps the first. */
export function firstRowsQuery(
  plan: DistinctList,
  level: Level,
  rows: FromClause,
  { limit, offset }: Bounds,
  projection: Projection,
): { query: SQL; ordinal?: number } {
  const { scope } = rows;
  const { parents } = level;
  const cell = (value: SQLWrapper) => sql.raw(`c${projection.add(value)}`);
  const terms = orderTerms(scope, plan.order, cell);
  const orderBy = terms.length > 0 ? sql`order by ${commas(terms)}` : undefined;
  const position = cell(positionSql(scope, plan, parents?.ordinal));
  const ordinal = parents && projection.add(parents.ordinal);
  const numbered = spaced(
    sql`select ${projection.list(true)} from`,
    level.withParents(rows),
    whereClause(rows.where),
  );
  const first = sql`from (${numbered}) as s where ${position} = 1`;
  if (ordinal === undefined)
    return {
      query: spaced(sql`select *`, first, orderBy, sql`limit ${limit}`, offset && sql`offset ${offset}`),
    };
  return { query: boundedForEachParent(scope.compiler, first, ordinal, terms, { limit, offset }), ordinal };
}
