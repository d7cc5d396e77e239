// What a table's indexes can do for a statement. These choose between forms of SQL that give the same answer.
import type { Column, Hop, Table } from "../model/model.js";
import { constantColumns } from "../model/relations/hops.js";
import {
  always,
  type Condition,
  conjunctsOf,
  type Measure,
  type OrderKey,
  type RowSource,
  type Source,
  targetOf,
} from "../plan/read.js";
import { equatedColumns } from "./reach.js";

/** How many of `wanted`, from the first, one index has in that order after columns that are `fixed`. */
function indexedRun(
  table: Table,
  wanted: readonly (Column | undefined)[],
  fixed: readonly Column[] = [],
  required: readonly Column[] = [],
): number {
  const runs = table.catalog.indexes.map(({ columns, expression }) => {
    const start = columns.indexOf(wanted[0]?.name ?? "");
    const before = columns.slice(0, start);
    if (expression || start < 0 || !before.every((name) => fixed.some((each) => each.name === name)))
      return 0;
    if (!required.every(({ name }) => before.includes(name))) return 0;
    const end = wanted.findIndex((column, at) => !column || column.name !== columns[start + at]);
    return end < 0 ? wanted.length : end;
  });
  return Math.max(0, ...runs);
}

export const leadsIndex = (table: Table, column: Column) => indexedRun(table, [column]) > 0;

export const followsInIndex = (table: Table, first: readonly Column[], next: readonly Column[]) =>
  indexedRun(table, next, first, first) === next.length;

/** A join compares by the referenced columns' collations, which can equate values that the index keeps apart. */
const isOneIndexRange = ({ from, to, upward, indexed }: Hop) =>
  indexed &&
  (upward ||
    from.every(
      ({ type: { native } }, at) => !native.collation || native.collation === to[at]?.type.native.collation,
    ));

/** How many of the columns, from the first, an index has in order for the rows of a table or of one parent. */
export function orderedByIndex(origin: RowSource, columns: readonly (Column | undefined)[]): number {
  const { table, where, call, masks } = targetOf(origin);
  if (call || masks) return 0;
  if (!("relation" in origin)) return indexedRun(table, columns, equatedColumns(where));
  const [hop, further] = origin.relation.hops;
  if (further || origin.relation.tree || !isOneIndexRange(hop)) return 0;
  const { to, toEnd } = hop;
  return indexedRun(table, columns, [...to, ...constantColumns(toEnd), ...equatedColumns(where)], to);
}

export const columnsOfOrder = (order: readonly OrderKey[]) =>
  order.map(({ operand }) => (operand.kind === "column" ? operand.column : undefined));

const maxKeysInRanges = 4;

/** Whether an index can serve the ranges after a cursor. Without one, each would be a separate table scan. */
export function indexServes({ table, where, call, masks }: Source, order: readonly OrderKey[]): boolean {
  const names = columnsOfOrder(order).map((column) => column?.name);
  if (call || masks || names.includes(undefined) || names.length > maxKeysInRanges) return false;
  // With a filter, the first order key need not lead the index, since the filter may fix the columns before
  // it.
  return table.catalog.indexes.some(
    ({ columns, expression }) =>
      !expression && (where === always ? columns.slice(0, 1) : columns).includes(names[0] ?? ""),
  );
}

/** The tests for a related row that a condition requires. */
export const relationTests = (condition: Condition) =>
  conjunctsOf(condition).flatMap((each) =>
    each.kind === "exists" && !each.beyond && !each.link.relation.tree ? [each] : [],
  );

/** Whether indexes lead to the rows that meet a condition. `known` columns are fixed by other conditions. */
export function indexFinds(table: Table, condition: Condition, known: readonly Column[]): boolean {
  const fixed = [...known, ...equatedColumns(condition)];
  const indexed = (column: Column | undefined) => indexedRun(table, [column], fixed) > 0;
  const byColumn = (part: Condition): boolean => {
    if (part.kind === "and") return part.conditions.some(byColumn);
    if (part.kind === "or") return part.conditions.every(byColumn);
    if (!("operand" in part) || part.operand.kind !== "column" || part.kind === "compareColumn") return false;
    const seeks =
      part.kind === "compare" ? part.operator !== "<>" : part.kind === "isNull" || part.name === "in";
    return seeks && indexed(part.operand.column);
  };
  return (
    byColumn(condition) ||
    relationTests(condition).some(({ link: { relation, target, candidates } }) => {
      const [near, far] = relation.hops;
      if (candidates || near.bySpelling || !near.from.some(indexed)) return false;
      if (far && !far.from.some((column) => leadsIndex(near.target, column))) return false;
      return indexFinds(target.table, target.where, []);
    })
  );
}

/** Whether a measure is a minimum or a maximum that one end of an index range holds. */
export const isIndexEnd = (origin: RowSource, measure: Measure) =>
  (measure.function === "min" || measure.function === "max") && orderedByIndex(origin, [measure.column]) > 0;
