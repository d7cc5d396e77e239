// A comparison with the number of related rows is settled once one row more than the number has been found. It is
// therefore planned as tests that a first or an nth row exists, and nothing is counted to the end.
import type { OperatorCall } from "../operators/operator.js";
import type { Param } from "../param.js";
import { allOf, always, type ComparisonOperator, type Condition, type RelationSource } from "../read.js";

const not = (condition: Condition): Condition => ({ kind: "not", condition });

/** `sign` is that of `count`. It is known when the plan is made. */
function moreThan(link: RelationSource, count: Param<number>, sign: number): Condition {
  return sign < 0 ? always : { kind: "exists", link, beyond: sign > 0 ? count : undefined };
}

/**
 * Returns a function that plans "there are more related rows than `bound(argument)`". It is undefined for any
 * operand but a relation's count, and for a claim, whose value may not shape a plan.
 */
function countTests({ operand }: OperatorCall, argument: OperatorCall["argument"]) {
  if (operand.kind !== "summary" || operand.measure.function !== "count") return undefined;
  if (argument.fromClaims) return undefined;
  return (bound: (given: unknown) => number) =>
    moreThan(
      operand.link,
      argument.param(bound),
      argument.decide((given) => Math.sign(bound(given))),
    );
}

/** Plans a comparison if its operand is a relation's count. */
export function compareCount(
  call: OperatorCall,
  operator: ComparisonOperator,
  argument: OperatorCall["argument"],
): Condition | undefined {
  const exceeds = countTests(call, argument);
  if (!exceeds) return undefined;
  const above = () => exceeds((given) => Number(call.toValue(given)));
  const reached = () => exceeds((given) => Number(call.toValue(given)) - 1);
  const equal = () => allOf(reached(), not(above()));
  return {
    ">": above,
    ">=": reached,
    "<": () => not(reached()),
    "<=": () => not(above()),
    "=": equal,
    "<>": () => not(equal()),
  }[operator]();
}

/** For a relation's count that must be in a list: the condition that it does not exceed the largest item. */
export function countWithinList(call: OperatorCall): Condition | undefined {
  const largest = (list: unknown) =>
    [list].flat().reduce<number>((most, item) => Math.max(most, Number(call.toValue(item))), -1);
  const exceeded = countTests(call, call.argument)?.(largest);
  return exceeded && not(exceeded);
}
