import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { isSpread } from "../model/column-abilities.js";
import type { Measure, RowSource } from "../plan/read.js";
import { type FromClause, whereClause } from "./clauses.js";
import { isIndexEnd } from "./indexes.js";
import type { Expression, Scope } from "./scope.js";
import { computedSql } from "./snippets.js";
import { type Compiler, commas, spaced } from "./statement.js";

/** The average of doubles has the database's own double type. */
export const doubleType = (fragments: Compiler["fragments"]) =>
  fragments.aggregateType("avg", { ...fragments.types.count, kind: "double" });

/** After an outer join, `counted` is a column that is NULL only where no row was joined. */
export function measureSql(scope: Scope, measure: Measure, counted: SQLWrapper = sql`*`): Expression {
  const { fragments } = scope.compiler;
  if ("computed" in measure) {
    const { value } = computedSql(scope, { kind: "computed", computed: measure.computed, args: [] });
    return { value: sql`count(distinct ${value})`, type: fragments.types.count };
  }
  if (!measure.column) return { value: sql`count(${counted})`, type: fragments.types.count };
  const argument = scope.comparable(measure.column);
  if (measure.function === "countDistinct")
    return { value: sql`count(distinct ${argument})`, type: fragments.types.count };
  if (isSpread(measure.function)) {
    const variance = fragments.variance(measure.column.type, argument);
    return {
      value: measure.function === "stddev" ? sql`sqrt(${variance})` : variance,
      type: doubleType(fragments),
    };
  }
  return {
    value: fragments.aggregate(measure.function, measure.column.type, argument),
    type: fragments.aggregateType(measure.function, measure.column.type),
  };
}

/** A measure of some rows as a scalar subquery. */
export function measureSubquery(origin: RowSource, rows: FromClause, measure: Measure): Expression {
  const { scope } = rows;
  const { fragments, capabilities } = scope.compiler.dialect;
  const { value, type } = measureSql(scope, measure);
  const select = (selected: SQLWrapper, condition?: SQL, tail?: SQL) => ({
    value: sql`(${spaced(sql`select ${selected} from`, rows.from(), whereClause([...rows.where, condition]), tail)})`,
    type,
  });
  const { column } = measure;
  if (
    !capabilities.scansForCorrelatedExtremes ||
    !("relation" in origin) ||
    !column ||
    !isIndexEnd(origin, measure)
  )
    return select(value);
  const own = scope.comparable(column);
  // MySQL sees that the index is in this order only if the join columns are named too.
  const terms = [...origin.relation.hops[0].to, column].map((each) =>
    fragments.orderTerm(each.type, scope.comparable(each), measure.function === "max"),
  );
  const present = column.nullable ? sql`not (${fragments.isNull(column.type, own)})` : undefined;
  return select(own, present, sql`order by ${commas(terms)} limit 1`);
}
