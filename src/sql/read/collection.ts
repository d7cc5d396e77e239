import { type SQL, sql } from "drizzle-orm";
import { keyIsEnforced } from "../../model/tables/keys.js";
import {
  type Collection,
  copiesIn,
  type Envelope,
  leavesOf,
  type PageField,
  type RowOutput,
} from "../../plan/read.js";
import { whereClause } from "../clauses.js";
import type { CompiledCollection, CompiledEnvelope } from "../compiled.js";
import { conditionSql, operandSql } from "../expression.js";
import { indexServes } from "../indexes.js";
import { type Compiler, commas, type Statement, spaced } from "../statement.js";
import { type Bounds, boundedForEachParent, boundsOf, withinBounds } from "./bounds.js";
import { firstRowsQuery, isDistinct } from "./distinct.js";
import { nameComputedKeys } from "./group-keys.js";
import { inJunctionOrder } from "./junction-order.js";
import { betweenCursors, indexRangesAfter } from "./keyset.js";
import { filteredRows } from "./or-branches.js";
import { orderTerms, reversed, scanOrder } from "./order.js";
import { type Level, levelOf } from "./parents.js";
import { anyRowFromStatement } from "./probe.js";
import { type ChildCompiler, Projection } from "./projection.js";
import { type ChosenRows, chooseRows, readsEachParent } from "./row-choice.js";
import { selectFrom } from "./subselect.js";

/** Replaces each list of rows in an envelope with the number of its layout. */
export function compileEnvelope(envelope: Envelope, show: (output: RowOutput) => number): CompiledEnvelope {
  if (envelope.kind === "rows") return { kind: "rows", layout: show(envelope.output) };
  if (envelope.kind !== "object") return envelope;
  return {
    kind: "object",
    entries: envelope.entries.map(({ key, value }) => ({ key, value: compileEnvelope(value, show) })),
  };
}

export function compileCollection(
  compiler: Compiler,
  plan: Collection,
  compileChild: ChildCompiler,
): CompiledCollection {
  const { name, window, order } = plan;
  const leaves = leavesOf(plan.output);
  const wants = (...facts: PageField[]) =>
    leaves.some((leaf) => leaf.kind === "fact" && facts.includes(leaf.fact));
  const clamps = window.kind === "page" && window.clamp;
  const counts = clamps || wants("totalCount", "pageCount");
  const wantsCursors = wants("startCursor", "endCursor");
  const wantsRows =
    leaves.some((leaf) => leaf.kind === "rows") || wantsCursors || wants("hasNextPage", "hasPreviousPage");

  const level = levelOf(compiler, inJunctionOrder(compiler, plan));
  const bounds = boundsOf(compiler, window);
  const rows = chooseRows(compiler, plan, level, bounds);
  if (plan.groups) nameComputedKeys(rows.scope, plan.groups.keys);
  const cursor = { label: plan.orderId, operands: order.map((key) => key.operand) };
  const projection = new Projection(rows.scope, compileChild, { joins: true, cursor });
  const envelope = compileEnvelope(plan.output, (output) => projection.addOutput(output));
  const compiled: CompiledCollection = {
    kind: "collection",
    name,
    window,
    envelope,
    copies: Math.max(1, copiesIn(plan.output)),
  };

  if (wantsCursors) compiled.cursor = projection.addOutput({ kind: "cursor" });
  if (counts) compiled.count = countStatement(compiler.fresh(), plan);
  const ranges = indexRangesOf(compiler, plan, rows);
  if (counts && wantsRows && !clamps && !ranges && !level.parents) {
    // In the same statement, the total comes from the same snapshot as the rows.
    const all = filteredRows(compiler, plan.from, level);
    compiled.total = projection.add(sql`(${selectFrom(sql`count(*)`, all)})`);
  }
  if (wantsRows) {
    const { query, ordinal } = rowsQuery(compiler, plan, level, rows, bounds, projection, ranges);
    compiled.rows = projection.selection(compiler.render(query), ordinal);
  }
  if (window.kind === "keyset") {
    if (window.after && wants("hasPreviousPage"))
      compiled.earlier = anyRowFromStatement(compiler.fresh(), plan, reversed(order), window.after);
    if (window.before && wants("hasNextPage"))
      compiled.later = anyRowFromStatement(compiler.fresh(), plan, order, window.before);
  }
  return compiled;
}

/** Compiles the count. For a nested field it also selects each parent's ordinal. */
function countStatement(compiler: Compiler, plan: Collection): Statement {
  const level = levelOf(compiler, plan.from);
  const { parents } = level;
  const rows = filteredRows(compiler, plan.from, level);
  const list = parents ? sql`count(*), ${parents.ordinal}` : sql`count(*)`;
  return compiler.render(
    spaced(
      sql`select ${list} from`,
      level.withParents(rows),
      whereClause(rows.where),
      parents && sql`group by ${parents.ordinal}`,
    ),
  );
}

/**
 * Splits the cursor's condition into several index ranges. Returns undefined when one condition serves as
 * well.
 */
function indexRangesOf(
  compiler: Compiler,
  { window, order, from }: Collection,
  { scope, subselected }: ChosenRows,
): SQL[] | undefined {
  if (window.kind !== "keyset" || "relation" in from || !compiler.dialect.capabilities.rowComparisons)
    return undefined;
  const start = window.backward ? window.before : window.after;
  if (!start || subselected || (window.after && window.before) || !indexServes(from, order)) return undefined;
  const ranges = indexRangesAfter(scope, window.backward ? reversed(order) : order, start);
  return ranges.length > 1 ? ranges : undefined;
}

function rowsQuery(
  compiler: Compiler,
  plan: Collection,
  level: Level,
  rows: ChosenRows,
  bounds: Bounds,
  projection: Projection,
  ranges: readonly SQL[] | undefined,
): { query: SQL; ordinal?: number } {
  if (isDistinct(plan) && !rows.subselected) return firstRowsQuery(plan, level, rows, bounds, projection);
  const { window, groups } = plan;
  const { scope } = rows;
  const { parents } = level;
  const where = whereClause([...rows.where, ...betweenCursors(scope, plan)]);
  const order = scanOrder(plan);
  const terms = orderTerms(scope, order);
  const orderBy = (...first: SQL[]) =>
    first.length + terms.length > 0 ? sql`order by ${commas([...first, ...terms])}` : undefined;
  const grouping = (...first: SQL[]) => {
    if (!groups) return undefined;
    const having = conditionSql(scope, groups.having);
    return spaced(
      sql`group by ${commas([...first, ...groups.keys.map((key) => operandSql(scope, key).value)])}`,
      having && sql`having ${having}`,
    );
  };
  const { limit } = bounds;
  const offset = rows.skipped ? undefined : bounds.offset;
  const windowed = (list: SQL, chosen = where) =>
    spaced(
      sql`select ${list} from`,
      rows.from(),
      chosen,
      grouping(),
      orderBy(),
      sql`limit ${limit}`,
      offset && sql`offset ${offset}`,
    );
  if (ranges) {
    const merged = orderTerms(scope, order, (key) => sql.raw(`c${projection.add(key)}`));
    const parts = ranges.map(
      (each) => sql`(${windowed(projection.list(true), whereClause([...rows.where, each]))})`,
    );
    return {
      query: sql`select * from (${sql.join(parts, sql` union all `)}) as s order by ${commas(merged)} limit ${limit}`,
    };
  }
  if (!parents || !("relation" in plan.from)) return { query: windowed(projection.list()) };

  const cap = sql.raw(`limit ${compiler.model.limits.maxResponseRows + 1}`);
  const forAllParents = (list: SQL) =>
    spaced(sql`select ${list} from`, level.withParents(rows), where, grouping(parents.ordinal));
  if (window.kind === "list" && !window.limit && !window.offset && !rows.subselected) {
    const ordinal = projection.add(parents.ordinal);
    return { query: spaced(forAllParents(projection.list()), orderBy(parents.ordinal), cap), ordinal };
  }
  if (readsEachParent(compiler, plan)) {
    const inner = windowed(projection.list(true));
    const query = sql`select s.*, ${parents.ordinal} from ${parents.from()} cross join lateral (${inner}) as s ${cap}`;
    return { query, ordinal: projection.width };
  }
  const ordinal = projection.add(parents.ordinal);
  if (groups) {
    // SQLite refuses a window function beside a subquery that takes an aggregate, as its variance does.
    const byCells = orderTerms(scope, order, (key) => sql.raw(`c${projection.add(key)}`));
    const from = sql`from (${forAllParents(projection.list(true))}) as s`;
    return { query: boundedForEachParent(compiler, from, ordinal, byCells, { limit, offset }), ordinal };
  }
  const [hop, further] = plan.from.relation.hops;
  const { key } = scope.table;
  // Without LATERAL, a correlated subquery picks each parent's keys. It reuses the outer aliases, which it
  // shadows.
  if (
    compiler.dialect.capabilities.limitsInSubqueries &&
    hop.indexed &&
    !further &&
    !plan.from.relation.tree &&
    key &&
    keyIsEnforced(scope.table)
  ) {
    const keys = commas(key.map((column) => scope.stored(column)));
    const picked = sql`select ${projection.list()} from ${level.withParents(rows)} where (${keys}) in (${windowed(keys)})`;
    return { query: spaced(picked, orderBy(parents.ordinal), cap), ordinal };
  }
  const rank = sql.raw(
    `c${projection.add(sql`row_number() over (${spaced(sql`partition by ${parents.ordinal}`, orderBy())})`)}`,
  );
  return {
    query: withinBounds(compiler, forAllParents(projection.list(true)), rank, { limit, offset }),
    ordinal,
  };
}
