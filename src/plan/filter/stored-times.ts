import { ambiguousTimeProblem, storableBefore } from "../../model/stored-forms/times.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { toOperand, type ValueTarget } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import { allOf, type ComparisonOperator, type Condition, type Operand } from "../read.js";

/**
 * Whether the operand is a time in a stored form that cannot represent every instant, such as epoch seconds.
 */
export const holdsStoredTimes = ({ type, mapping }: ValueTarget) =>
  !mapping && type.dimensions === 0 && (type.form?.kind === "epoch" || type.form?.kind === "instant");

/**
 * Refuses an argument that contains an instant whose local time occurs twice, when clocks go back. A row that
 * stores that local time could be before or after the instant.
 */
export function refuseAmbiguous(target: ValueTarget, argument: unknown): false {
  const times = typeof argument === "object" && argument !== null ? Object.values(argument) : [argument];
  const problem = times.map((time) => ambiguousTimeProblem(target.type, time)).find(Boolean);
  if (problem) throw new ValueProblem(`${problem}, and a write must not guess`);
  return false;
}

/** The items of a list that some stored value can equal. */
export const storableItems = ({ type }: ValueTarget, list: readonly unknown[]) =>
  list.filter((item) => storableBefore(type, item) === undefined);

/**
 * Rewrites a comparison with a time that the column cannot store exactly, such as half a second in epoch
 * seconds, as a comparison with the nearest earlier time that it can store. `source` may also be a list of
 * only such times. Returns undefined for any other argument.
 */
export function compareBetweenStored(
  operand: Operand,
  target: ValueTarget,
  operator: ComparisonOperator,
  source: Argument,
): Condition | undefined {
  const earlierTimes = (given: unknown) => [given].flat().map((time) => storableBefore(target.type, time));
  const applies = (given: unknown) =>
    earlierTimes(given).length > 0 && !earlierTimes(given).includes(undefined);
  if (!holdsStoredTimes(target) || !source.decide(applies)) return undefined;
  const value = source.param((given) => toOperand(target, earlierTimes(given)[0]));
  const later: Condition = { kind: "compare", operand, operator: ">", value };
  const earlier: Condition = { kind: "compare", operand, operator: "<=", value };
  // These two conditions are always false and always true, but unlike constants they are NULL for a NULL
  // column.
  if (operator === "=") return allOf(later, earlier);
  if (operator === "<>") return { kind: "or", conditions: [later, earlier] };
  return operator.startsWith(">") ? later : earlier;
}
