import type { ValueKind } from "../catalog/catalog.js";
import type { Column } from "./model.js";

type Subject = Pick<Column, "type" | "exposed" | "mapping">;

export const aggregations = ["sum", "avg", "min", "max", "stddev", "variance"] as const;
export type Aggregation = (typeof aggregations)[number];

const numbers: ValueKind[] = ["int", "bigint", "decimal", "double"];
const times: ValueKind[] = ["dateTime", "localDateTime"];

/** Whether the column is not an array, and its mapping keeps the database's order. */
const isPlain = ({ type, mapping }: Subject) => type.dimensions === 0 && (mapping?.keepsOrder ?? true);

export function isNumber(column: Subject): boolean {
  const { exposed } = column;
  return (
    isPlain(column) &&
    numbers.includes(column.type.kind) &&
    typeof exposed === "string" &&
    exposed !== "Boolean"
  );
}

export const isInteger = ({ type }: Pick<Column, "type">) =>
  type.dimensions === 0 && (type.kind === "int" || type.kind === "bigint");
export const isTime = ({ type }: Pick<Column, "type">) => type.dimensions === 0 && times.includes(type.kind);
export const isText = (column: Subject) => isPlain(column) && column.type.kind === "text" && !column.mapping;
export const isSortable = ({ type, mapping }: Subject) => type.sortable && (mapping?.keepsOrder ?? true);

/** Whether rows are sorted by a path inside the value. */
export const sortsByPath = (column: Subject) =>
  column.type.kind === "json" && column.type.dimensions === 0 && !column.mapping && !isSortable(column);

export const isSpread = (name: string): name is "stddev" | "variance" =>
  name === "stddev" || name === "variance";

export function canAggregate(aggregation: Aggregation, column: Subject): boolean {
  if (isSpread(aggregation)) return isNumber(column);
  const { kind } = column.type;
  if (isNumber(column) || (isPlain(column) && kind === "duration")) return true;
  if (aggregation === "sum" || aggregation === "avg" || !isPlain(column)) return false;
  return [...times, "date", "localTime", "text", "enum"].includes(kind);
}
