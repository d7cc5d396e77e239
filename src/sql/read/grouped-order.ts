// An order by an aggregate of a relation needs it for every row. One GROUP BY reads the related table once, where a
// subquery for each row would visit its pages again and again.
import { sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { isInteger } from "../../model/column-abilities.js";
import { type Collection, conjunctsOf, type Operand, targetOf } from "../../plan/read.js";
import { conjoin, type FromClause } from "../clauses.js";
import { fromClauseOf, relatedRows } from "../expression.js";
import { isIndexEnd } from "../indexes.js";
import { measureSql } from "../measures.js";
import { reachOf } from "../reach.js";
import { type Compiler, commas } from "../statement.js";
import { identifyingKey, joinedByKey, selectFrom } from "./subselect.js";
import { readsSystemColumn } from "./system-columns.js";

type Aggregate = Extract<Operand, { kind: "summary" }>;

function gainsFromGrouping(operand: Operand | undefined): operand is Aggregate {
  if (operand?.kind !== "summary") return false;
  const { link, measure } = operand;
  // A total of floats depends on the order of its terms, and a cursor must find the same total again.
  const inexact =
    measure.column?.type.kind === "double" && !["min", "max", "countDistinct"].includes(measure.function);
  // A computed field may have a value where the outer join found no row.
  if ("computed" in measure) return false;
  return !inexact && !link.relation.mayRepeat && !link.relation.tree && !isIndexEnd(link, measure);
}

/** With no filter, the related table is grouped by itself, which the database can do in parallel. */
function groupAllRelated(compiler: Compiler, rows: FromClause, aggregate: Aggregate): FromClause {
  const { link, measure } = aggregate;
  const [hop] = link.relation.hops;
  const related = fromClauseOf(compiler, link.target);
  const keys = hop.to.map((column) => related.scope.comparable(column));
  const { value, type } = measureSql(related.scope, measure);
  related.where.push(...keys.map((key) => sql`${key} is not null`));
  const list = commas([...keys.map((key, at) => sql`${key} as ${sql.raw(`k${at}`)}`), sql`${value} as m`]);
  const alias = sql.identifier(compiler.alias("g"));
  const on = rows.scope.equals(
    hop.from,
    keys.map((_, at) => sql`${alias}.${sql.raw(`k${at}`)}`),
  );
  rows.scope.joins.push(
    sql`left join (${selectFrom(list, related, sql`group by ${commas(keys)}`)}) as ${alias} on ${sql.join(on, sql` and `)}`,
  );
  const total = measure.function.startsWith("count") ? sql`coalesce(${alias}.m, 0)` : sql`${alias}.m`;
  rows.scope.computedOnce.set(aggregate, { value: total, type });
  return rows;
}

/** Whether the relation is a plain equality of columns that group exactly as they join. */
function joinsAsItGroups({ link: { relation } }: Aggregate): boolean {
  const [{ from, to, fromEnd, toEnd }, further] = relation.hops;
  const columns = [...from, ...to];
  const exact = columns.every(isInteger) || columns.every(({ type }) => type.kind === "uuid");
  return exact && !further && !fromEnd && !toEnd;
}

/** The rows with their first order key already computed, if it is such an aggregate. */
export function withGroupedOrderKey(
  compiler: Compiler,
  { from, order }: Collection,
  open: () => FromClause,
): FromClause | undefined {
  const aggregate = order[0]?.operand;
  const source = targetOf(from);
  if (!compiler.dialect.capabilities.hashJoins || !gainsFromGrouping(aggregate)) return undefined;
  if (source.call || reachOf(from).rows === "single" || readsSystemColumn(compiler, source.table))
    return undefined;
  if (source === from && conjunctsOf(source.where).length === 0 && joinsAsItGroups(aggregate))
    return groupAllRelated(compiler, open(), aggregate);
  const key = identifyingKey(source.table);
  if (!key) return undefined;

  // The filter is inside the grouping, so a selective one reads the related rows of its own matches only.
  const rows = open();
  const related = relatedRows(rows.scope, aggregate.link);
  const presence = related.scope.reference(assertDefined(aggregate.link.relation.hops.at(-1)?.to[0]));
  const { value, type } = measureSql(related.scope, aggregate.measure, presence);
  const tables = aggregate.link.junction ? sql`(${related.from()})` : related.from();
  rows.scope.joins.push(sql`left join ${tables} on ${conjoin(related.where)}`);
  const grouping = sql`group by ${commas(key.map((column) => rows.scope.reference(column)))}`;
  const joined = joinedByKey(compiler, source, key, (list) =>
    selectFrom(list(rows.scope, [value]), rows, grouping),
  );
  joined.scope.computedOnce.set(aggregate, { value: joined.value(0), type });
  return joined;
}
