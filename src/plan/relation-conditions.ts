import { getOrCreate } from "../core/collections.js";
import type { ColumnConstant, HopEnd } from "../model/model.js";
import { Param } from "./param.js";
import { allOf, always, type Condition, columnOperand } from "./read.js";

/** The value is written into the SQL, so that the database can see that a partial index applies. */
export function holdsConstant({ column, value }: ColumnConstant): Condition {
  const operand = columnOperand(column);
  return value === null
    ? { kind: "isNull", operand }
    : { kind: "compare", operand, operator: "=", value: Param.inline(value) };
}

const conditions = new WeakMap<HopEnd, Condition>();

/**
 * The condition that a row at one end of a relation's hop must meet. Each end always gets the same object,
 * because statements are cached by its identity.
 */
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
