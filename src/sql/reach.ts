import type { Column, Table } from "../model/model.js";
import type { Condition, RelationSource, RowSource, Source } from "../plan/read.js";

// A correlated subquery runs once for each row that reaches it. When a filter goes from many rows to a parent that
// they share, and on to that parent's children, it reads the same children again and again. Each such turn
// multiplies the work, unless the database turns the subquery into a join.

/** How often a statement can evaluate a scope's conditions. */
export interface Reach {
  /** For a single row, once for each of many rows, or many times for the same row. */
  rows: "single" | "distinct" | "repeated";
  /** An enclosing subquery already reads the same children repeatedly. */
  multiplied?: boolean;
}

export const singleRow: Reach = { rows: "single" };
export const distinctRows: Reach = { rows: "distinct" };

export function equatedColumns(condition: Condition): Column[] {
  if (condition.kind === "and") return condition.conditions.flatMap(equatedColumns);
  return condition.kind === "compare" && condition.operator === "=" && condition.operand.kind === "column"
    ? [condition.operand.column]
    : [];
}

const coversKey = ({ key, uniqueKeys }: Table, columns: readonly Column[]) =>
  [key, ...uniqueKeys.map((each) => each.columns)].some((each) =>
    each?.every((column) => columns.includes(column)),
  );

/** Whether the condition, with the `joined` columns, fixes a whole unique key. */
const findsOneRow = ({ table, where }: Source, joined: readonly Column[] = []) =>
  coversKey(table, [...joined, ...equatedColumns(where)]);

function fansOut({ relation, target, junction }: RelationSource): boolean {
  return relation.many && (!!junction || !findsOneRow(target, relation.hops[0].to));
}

/** Whether several evaluations can follow the relation with the same values. */
const sharesValues = ({ rows }: Reach, { relation }: RelationSource) =>
  rows === "repeated" || (rows === "distinct" && !coversKey(relation.source, relation.hops[0].from));

/** Whether a correlated subquery would read the same related rows many times. */
export const rereads = (reach: Reach, link: RelationSource) => fansOut(link) && sharesValues(reach, link);

/** The reach of the rows that a relation leads to. */
export function reachThrough(reach: Reach, link: RelationSource): Reach {
  const multiplied = reach.multiplied || rereads(reach, link);
  if (reach.rows === "single") return { rows: fansOut(link) ? "distinct" : "single", multiplied };
  return { rows: link.junction || sharesValues(reach, link) ? "repeated" : "distinct", multiplied };
}

/** The reach of the rows that a statement selects. */
export function reachOf(origin: RowSource): Reach {
  if ("relation" in origin) return reachThrough(distinctRows, origin);
  return findsOneRow(origin) ? singleRow : distinctRows;
}
