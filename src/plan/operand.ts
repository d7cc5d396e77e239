import type { ColumnType, ValueKind } from "../catalog/catalog.js";
import { isSpread } from "../model/column-abilities.js";
import type { Column } from "../model/model.js";
import { scalarOfKind } from "../model/values/scalars.js";
import type { ValueTarget } from "../model/values/values.js";
import type { Measure, Operand } from "./read.js";

export function plainType(kind: ValueKind): ColumnType {
  return {
    kind,
    dimensions: 0,
    display: kind,
    sortable: true,
    native: { stored: "", parameter: "", packs: true },
  };
}

function measureKind(measure: Measure): ValueKind {
  if (!measure.column || measure.function === "countDistinct") return "int";
  if (isSpread(measure.function)) return "double";
  const { kind } = measure.column.type;
  if (kind !== "int" && kind !== "bigint") return kind;
  return measure.function === "sum" ? "bigint" : "decimal";
}

/** For min and max, the column that the result comes from, and whose type it has. */
function pickedFrom(measure: Measure): Column | undefined {
  return measure.function === "min" || measure.function === "max" ? measure.column : undefined;
}

export function measureScalar(measure: Measure): Column["exposed"] {
  return pickedFrom(measure)?.exposed ?? scalarOfKind[measureKind(measure)];
}

/** The type and mapping against which a client's value is checked when it is compared with this operand. */
export function valueTypeOf(operand: Operand): ValueTarget {
  switch (operand.kind) {
    case "column":
    case "groupKey":
      return operand.column;
    case "measure":
      return pickedFrom(operand) ?? { type: plainType(measureKind(operand)) };
    case "computed":
      return operand.computed;
    case "rank":
      return { type: plainType("double") };
    case "position":
      return { type: plainType("bigint") };
    case "jsonAt":
      return { type: plainType("json") };
    case "jsonSortKey":
      return {
        type: plainType(({ text: "bytes", double: "double", exact: "decimal" } as const)[operand.key]),
      };
    case "related":
      return valueTypeOf(operand.operand);
    case "summary":
      return valueTypeOf(operand.measure);
  }
}

export function isNullable(operand: Operand): boolean {
  if (operand.kind === "column") return operand.column.nullable;
  if (operand.kind === "computed") return !operand.computed.required;
  if (operand.kind === "rank") return operand.nullable;
  if (operand.kind === "summary") return isNullable(operand.measure);
  return operand.kind !== "measure" || !operand.function.startsWith("count");
}
