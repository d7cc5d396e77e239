import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../core/errors.js";
import type { Hop, Table } from "../model/model.js";
import { relationLabel } from "../model/relations/hops.js";
import { parentColumns } from "../model/relations/trees.js";
import {
  type Condition,
  type Operand,
  type RelationSource,
  type RowSource,
  type Source,
  targetOf,
} from "../plan/read.js";
import { endCondition } from "../plan/relation-conditions.js";
import { positionColumn } from "./call.js";
import { conjoin, type FromClause, whereClause } from "./clauses.js";
import { matchSql, rankSql } from "./full-text.js";
import { isNotInherited, storedPosition } from "./inheritance.js";
import { measureSql, measureSubquery } from "./measures.js";
import { predicateSql } from "./predicates.js";
import { distinctRows, reachOf, reachThrough, rereads } from "./reach.js";
import { type Expression, Scope } from "./scope.js";
import { boundArguments, computedSql, snippetSql } from "./snippets.js";
import { type Compiler, commas, spaced } from "./statement.js";
import { existsByWalkingBack, subtreeAsTable, withinSql } from "./trees/conditions.js";
import { rowsByWalkingBack, walkedRows } from "./trees/relations.js";
import type { Expressions } from "./trees/walk.js";

// Conditions hold operands and subqueries, and those hold conditions, so they are compiled together.

export const expressions: Expressions = { scopeOf, conditionSql };

export function scopeOf(
  compiler: Compiler,
  { table, call, masks }: Source,
  joins: SQL[] = [],
  locked = false,
  subquery?: SQLWrapper,
): Scope {
  if (!masks) return new Scope(compiler, table, joins, call, subquery);
  const flagsOn = (scope: Scope) =>
    masks.map(({ where, subjects }) => ({ holds: conditionSql(scope, where) ?? sql`true`, subjects }));
  if (locked) {
    const scope = new Scope(compiler, table, joins);
    scope.maskInPlace(flagsOn(scope));
    return scope;
  }
  const [scope, inner] = [new Scope(compiler, table, joins), new Scope(compiler, table, [], call, subquery)];
  // A subquery in FROM cannot refer to the row set of items.
  const flags = compiler.withBoundClaims(() => flagsOn(inner));
  scope.mask(inner, flags, !!call);
  return scope;
}

/** For a relation, `parent` holds the comparable values of the parent's join columns. */
export function fromClauseOf(
  compiler: Compiler,
  origin: RowSource,
  parent: readonly SQLWrapper[] = [],
  locked = false,
  reach = reachOf(origin),
): FromClause {
  const source = targetOf(origin);
  const subtree =
    source === origin && !locked && reach.rows !== "single" && subtreeAsTable(expressions, compiler, source);
  const { scope, rest } = subtree || { scope: scopeOf(compiler, source, [], locked), rest: source.where };
  scope.reach = reach;
  const where = [conditionSql(scope, rest)];
  const rows = (conditions: FromClause["where"], tables = scope.from): FromClause => ({
    scope,
    where: conditions,
    from: () => spaced(tables, ...scope.joins),
  });
  if (!("relation" in origin)) return rows(where);
  const [near, far] = origin.relation.hops;
  if (!far || !origin.junction) return rows([...hopTargetConditions(scope, near, parent), ...where]);

  const junction = scopeOf(compiler, origin.junction);
  const linked = hopTargetConditions(junction, near, parent);
  const visible = conditionSql(junction, origin.junction.where);
  const onward = startValues(junction, far);
  if (!origin.relation.mayRepeat) {
    if (origin.junctionKey) {
      const value = assertDefined(onward[0]);
      scope.computedOnce.set(origin.junctionKey, { value, type: assertDefined(far.to[0]).type });
      // Adding zero hides from the planner that both tables have this order.
      onward[0] = sql`${value} + 0`;
    }
    const tables = sql`${junction.from} join ${scope.from} on ${conjoin(hopTargetConditions(scope, far, onward))}`;
    return rows([...linked, ...where, visible], tables);
  }
  // A join would return a row once for each junction row that leads to it, so this is a semi-join. It uses IN
  // or EXISTS, whichever makes the database start from the junction's index.
  const reached = compiler.dialect.capabilities.limitsInSubqueries
    ? sql`(${commas(far.to.map((column) => scope.comparable(column)))}) in (select ${commas(scope.linkValues(far, onward))} from ${junction.from} ${whereClause([...linked, visible])})`
    : sql`exists (select 1 from ${junction.from} ${whereClause([...linked, visible, ...scope.reachedBy(far, onward)])})`;
  return rows([
    reached,
    ...scope.integerTextConditions(far),
    conditionSql(scope, endCondition(far.toEnd)),
    ...where,
  ]);
}

const startValues = (scope: Scope, { from }: Hop) => from.map((column) => scope.comparable(column));

/** The condition that a hop's source row must meet to have any related row. */
export const hopSourceCondition = (scope: Scope, { fromEnd }: Hop) =>
  conditionSql(scope, endCondition(fromEnd));

/** The conditions that join a hop's source `values` to the scope's row. */
function hopTargetConditions(scope: Scope, hop: Hop, values: readonly SQLWrapper[]): FromClause["where"] {
  return [...scope.reachedBy(hop, values), conditionSql(scope, endCondition(hop.toEnd))];
}

function rowsOfTree(scope: Scope, link: RelationSource): FromClause {
  const { compiler } = scope;
  if (!compiler.dialect.capabilities.correlatesRecursion) return rowsByWalkingBack(expressions, scope, link);
  const values = parentColumns(link.relation).map((column) => scope.comparable(column));
  return walkedRows(expressions, compiler, link, values);
}

/** The rows that a relation leads to from the scope's row. */
export function relatedRows(scope: Scope, link: RelationSource): FromClause {
  const [hop] = link.relation.hops;
  const reach = reachThrough(scope.reach, link);
  const rows = link.relation.tree
    ? rowsOfTree(scope, link)
    : fromClauseOf(scope.compiler, link, startValues(scope, hop), false, reach);
  return { ...rows, where: [...rows.where, hopSourceCondition(scope, hop)] };
}

function subquery(scope: Scope, link: RelationSource, select: (inner: Scope) => SQLWrapper, tail?: SQL): SQL {
  const rows = relatedRows(scope, link);
  const selected = select(rows.scope);
  return sql`(${spaced(sql`select ${selected} from ${rows.from()} ${whereClause(rows.where)}`, tail)})`;
}

/** A row with at most this many related rows is tested by reading them, and not against a set. */
const fewRelatedRows = 256;

/**
 * Tests that a related row exists. The result is never NULL. Where a correlated subquery would read the same rows
 * many times, the test is against a set that the database builds once, when it is first needed. Building it can
 * read a whole table, so the outermost such test avoids it for a row that has few related rows.
 */
function existsSql(scope: Scope, link: RelationSource): SQL {
  const { compiler, reach } = scope;
  const [hop] = link.relation.hops;
  const correlated = () => sql`exists ${subquery(scope, link, () => sql`1`)}`;
  if (link.relation.tree) return existsByWalkingBack(expressions, scope, link) ?? correlated();
  // A function's rows need not be in its table, and texts that compare as equal may spell different integers.
  // A set that refers to an enclosing row would be built again for each such row.
  if (
    !compiler.dialect.capabilities.rerunsSubqueries ||
    !rereads(reach, link) ||
    compiler.labelledRows.size > 0 ||
    scope.call ||
    hop.bySpelling
  )
    return correlated();
  const inSet = sql`when ${amongMatchingParents(scope, link)} then true else false`;
  if (reach.multiplied || !hop.indexed) return sql`(case ${inSet} end)`;
  const related = new Scope(compiler, hop.target);
  const linked = whereClause(hopTargetConditions(related, hop, startValues(scope, hop)));
  const few = sql`(select 1 from ${related.from} ${linked} limit 1 offset ${sql.raw(String(fewRelatedRows))}) is null`;
  return sql`(case when ${few} then ${correlated()} ${inSet} end)`;
}

/**
 * Selects the join columns, or else `list`, for each pair of a table's row and a related row. It joins a second copy
 * of the table to the related rows, so that they match by the same types and collations as everywhere else.
 */
export function matchingParents(compiler: Compiler, table: Table, link: RelationSource, list?: SQL): SQL {
  const parent = new Scope(compiler, table);
  const values = startValues(parent, link.relation.hops[0]);
  const reach = { ...reachThrough(distinctRows, link), multiplied: true };
  // A claim that came from the row set of items would make the subquery correlated.
  const rows = compiler.withBoundClaims(() => fromClauseOf(compiler, link, values, false, reach));
  return sql`select ${list ?? commas(values)} from ${parent.from}, ${rows.from()} ${whereClause(rows.where)}`;
}

/** Tests that a related row exists, with an uncorrelated IN. The result may be NULL in place of false. */
function amongMatchingParents(scope: Scope, link: RelationSource): SQL {
  const [hop] = link.relation.hops;
  // IN must compare by the join's collation. The column's own may equate values that have different related rows.
  const own = scope.linkValues(hop, startValues(scope, hop));
  const among = sql`(${commas(own)}) in (${matchingParents(scope.compiler, scope.table, link)})`;
  return assertDefined(conjoin([hopSourceCondition(scope, hop), among]));
}

/**
 * Wraps a value so that the statement fails if a to-one relation with no unique index matches several rows.
 */
function ifSingle(scope: Scope, { relation, candidates }: RelationSource, value: SQL): SQL {
  if (!candidates) return value;
  const single = subquery(scope, { relation, target: candidates }, () =>
    scope.compiler.fragments.atMostOne(sql`count(*)`, relationLabel(relation)),
  );
  return sql`(case when ${single} then ${value} end)`;
}

/** An operand of a to-one relation with no unique index. A join would repeat the row that has two matches. */
function operandOfSingle(scope: Scope, link: RelationSource, operand: Operand): Expression {
  const { fragments } = scope.compiler;
  let type = fragments.types.text;
  const select = (inner: Scope) => {
    const found = operandSql(inner, operand);
    type = found.type;
    return found.value;
  };
  const value = ifSingle(scope, link, subquery(scope, link, select, sql`limit 1`));
  // A subquery's result may lose its column's collation.
  return {
    type,
    value: type.kind === "text" ? fragments.collated(value, type, fragments.types.text) : value,
  };
}

/** Joins a to-one relation, once for all that need it. Its rules go in ON, so a hidden row reads as missing. */
export function joinOne(scope: Scope, link: RelationSource, kind: "left join" | "join" = "left join"): Scope {
  const known = scope.joined.find(
    (each) => each.link.relation === link.relation && each.link.target.deleted === link.target.deleted,
  );
  if (known) return known.scope;
  const [hop] = link.relation.hops;
  const inner = scopeOf(scope.compiler, link.target, scope.joins);
  inner.reach = reachThrough(scope.reach, link);
  inner.alwaysPresent = kind === "join";
  const on = [
    ...hopTargetConditions(inner, hop, startValues(scope, hop)),
    hopSourceCondition(scope, hop),
    conditionSql(inner, link.target.where),
  ];
  scope.joins.push(sql`${sql.raw(kind)} ${inner.from} on ${conjoin(on)}`);
  scope.joined.push({ link, scope: inner });
  return inner;
}

/** An operand in the form in which it is compared, sorted and grouped. */
export function operandSql(scope: Scope, operand: Operand): Expression {
  const { fragments, codecs } = scope.compiler.dialect;
  const known = scope.computedOnce.get(operand);
  if (known) return known;
  switch (operand.kind) {
    case "column":
      return { value: scope.comparable(operand.column), type: operand.column.type };
    case "groupKey": {
      const { column, bucket } = operand;
      const value = scope.comparable(column);
      return {
        value: bucket ? fragments.bucket(column.type, value, bucket.unit, bucket.timeZone) : value,
        type: bucket ? fragments.bucketType(column.type) : column.type,
      };
    }
    case "measure":
      return measureSql(scope, operand);
    case "computed":
      return computedSql(scope, operand);
    case "rank":
      return rankSql(scope, operand);
    case "position":
      if (operand.stored)
        return {
          value: storedPosition(scope, operand.stored),
          type: { ...fragments.types.count, kind: "bigint" },
        };
      return { value: sql`${sql.identifier(scope.alias)}.${positionColumn}`, type: fragments.types.count };
    case "jsonAt": {
      const path = scope.compiler.bound(operand.path, codecs.pack);
      return {
        value: fragments.jsonAt(operandSql(scope, operand.operand).value, path),
        type: fragments.types.json,
      };
    }
    case "jsonSortKey":
      return fragments.jsonSortKey(operandSql(scope, operand.operand).value, operand.key);
    case "related": {
      if (operand.link.candidates) return operandOfSingle(scope, operand.link, operand.operand);
      const inner = joinOne(scope, operand.link);
      const found = operandSql(inner, operand.operand);
      if (inner.alwaysPresent || (operand.operand.kind === "column" && !operand.operand.column.nullIsZero))
        return found;
      // A count or a computed field would have a value even where the row is missing.
      const presence = inner.value(assertDefined(operand.link.relation.hops[0].to[0]));
      return { ...found, value: sql`case when ${presence} is not null then ${found.value} end` };
    }
    case "summary":
      return measureSubquery(operand.link, relatedRows(scope, operand.link), operand.measure);
  }
}

/** Compiles a condition. Returns undefined for one that every row meets. */
export function conditionSql(scope: Scope, condition: Condition): SQL | undefined {
  const term = (each: Condition) => conditionSql(scope, each) ?? sql`true`;
  switch (condition.kind) {
    case "and":
      return conjoin(condition.conditions.map((each) => conditionSql(scope, each)));
    case "or":
      return condition.conditions.length > 0
        ? sql`(${sql.join(condition.conditions.map(term), sql` or `)})`
        : sql`false`;
    case "not":
      return sql`not (${term(condition.condition)})`;
    case "fails":
      return sql`(${term(condition.condition)}) is not true`;
    case "flag":
      return scope.compiler.value(scope.compiler.fragments.types.boolean, condition.value);
    case "named":
      return scope.masked(
        condition.filter,
        snippetSql(
          scope,
          condition.filter,
          condition.filter.sql,
          boundArguments(scope.compiler, condition.filter, condition.args),
        ),
      );
    case "exists": {
      const { link, beyond, asSet } = condition;
      if (beyond)
        return sql`${subquery(scope, link, () => sql`1`, sql`limit 1 offset ${scope.compiler.count(beyond)}`)} is not null`;
      return asSet ? amongMatchingParents(scope, link) : ifSingle(scope, link, existsSql(scope, link));
    }
    case "within":
      return withinSql(expressions, scope, condition);
    case "anyRow": {
      const rows = fromClauseOf(scope.compiler, condition.source);
      return sql`exists (select 1 from ${rows.from()} ${whereClause(rows.where)})`;
    }
    case "labelled": {
      const { labelledRows } = scope.compiler;
      labelledRows.set(condition.label, scope);
      const compiled = conditionSql(scope, condition.condition);
      labelledRows.delete(condition.label);
      return compiled;
    }
    case "match":
      return matchSql(scope, condition);
    case "notInherited":
      return isNotInherited(scope);
    default: {
      const test = predicateSql(scope, condition, operandSql(scope, condition.operand));
      const visible =
        "onlyWhere" in condition && condition.onlyWhere && conditionSql(scope, condition.onlyWhere);
      return visible ? sql`(case when ${visible} then ${test} end)` : test;
    }
  }
}
