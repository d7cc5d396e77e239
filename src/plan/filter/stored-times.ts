import { ambiguousTimeProblem, storableBefore } from "../../model/stored-forms/times.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { toOperand, type ValueTarget } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import { allOf, type ComparisonOperator, type Condition, type Operand } from "../read.js";

/** Whether the operand is a single time in a form that cannot hold every instant. */
export const holdsStoredTimes = ({ type, mapping }: ValueTarget) =>
  !mapping && type.dimensions === 0 && (type.form?.kind === "epoch" || type.form?.kind === "instant");

/**
 * Refuses an operator's argument that is, or holds, an ambiguous instant. A row with the same time on the
 * clock may lie on either side of it.
 */
export function refuseAmbiguous(valued: ValueTarget, argument: unknown): false {
  const times = typeof argument === "object" && argument !== null ? Object.values(argument) : [argument];
  const problem = times.map((time) => ambiguousTimeProblem(valued.type, time)).find(Boolean);
  if (problem) throw new ValueProblem(`${problem}, and a write must not guess`);
  return false;
}

/** The items of a list that some stored value can equal. */
export const storableItems = ({ type }: ValueTarget, list: readonly unknown[]) =>
  list.filter((item) => storableBefore(type, item) === undefined);

/**
 * A comparison with a time that lies between two stored values, as one with the earlier of them. `source` may
 * be a list of such times, none of which a stored value equals. Any other argument gives undefined.
 */
export function compareBetweenStored(
  operand: Operand,
  valued: ValueTarget,
  operator: ComparisonOperator,
  source: Argument,
): Condition | undefined {
  const earlierTimes = (given: unknown) => [given].flat().map((time) => storableBefore(valued.type, time));
  const applies = (given: unknown) =>
    earlierTimes(given).length > 0 && !earlierTimes(given).includes(undefined);
  if (!holdsStoredTimes(valued) || !source.decide(applies)) return undefined;
  const value = source.param((given) => toOperand(valued, earlierTimes(given)[0]));
  const later: Condition = { kind: "compare", operand, operator: ">", value };
  const earlier: Condition = { kind: "compare", operand, operator: "<=", value };
  // Unlike plain true and false, these two stay unknown for NULL.
  if (operator === "=") return allOf(later, earlier);
  if (operator === "<>") return { kind: "or", conditions: [later, earlier] };
  return operator.startsWith(">") ? later : earlier;
}
