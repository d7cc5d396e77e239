import { getOrCreate } from "../core/collections.js";
import type { ColumnConstant, HopEnd } from "../model/model.js";
import { Param } from "./param.js";
import { allOf, always, type Condition, columnOperand } from "./read.js";

/** The value is inline, so that the planner can see that a partial index applies. */
export function holdsConstant({ column, value }: ColumnConstant): Condition {
  const operand = columnOperand(column);
  return value === null
    ? { kind: "isNull", operand }
    : { kind: "compare", operand, operator: "=", value: Param.inline(value) };
}

const conditions = new WeakMap<HopEnd, Condition>();

/** What a row at this end of a hop has to meet. It is one object for each end, so that statements can be cached by it. */
export function endCondition(end: HopEnd | undefined): Condition {
  if (!end) return always;
  return getOrCreate(conditions, end, () =>
    allOf(
      ...end.constants.map(holdsConstant),
      end.none ? { kind: "not", condition: holdsConstant(end.none) } : always,
      end.withoutInheritingTables ? { kind: "notInherited" } : always,
    ),
  );
}
