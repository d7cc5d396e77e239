import { isIn } from "../operators/comparison.js";
import { operatorCondition } from "../operators/operator.js";
import { Param } from "../param.js";
import { allOf, type Condition, type Operand } from "../read.js";

/** A `tinyint(1)`, a `bit` or SQLite's BOOLEAN, whose column can also hold numbers such as 2. */
export const isIntegerBoolean = (operand: Operand) =>
  operand.kind === "column" && operand.column.type.kind === "boolean" && !!operand.column.type.underlying;

/**
 * Excludes from a filtered write the rows that hold neither 0 nor 1. In SQL a stored 2 is not equal to true,
 * although the application that wrote it reads it as true.
 */
export function onlyZeroOrOne(operand: Operand, condition: Condition, negated: boolean): Condition {
  const isZeroOrOne = operatorCondition("in", isIn, operand, Param.fixed([false, true]));
  return negated
    ? { kind: "or", conditions: [condition, { kind: "not", condition: isZeroOrOne }] }
    : allOf(condition, isZeroOrOne);
}
