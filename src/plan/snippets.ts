import type { VectorMetric } from "../catalog/rich-type.js";
import type { Value } from "../catalog/value.js";
import { badInput } from "../core/errors.js";
import { stringifyJson } from "../core/json.js";
import type { ComputedField, FieldParameter, Routine, SqlSnippet } from "../model/model.js";
import { toOperand, toStorable } from "../model/values/values.js";
import type { Argument } from "./argument.js";
import { claimArgument } from "./claim-arguments.js";
import type { Param } from "./param.js";
import type { Call, Operand } from "./read.js";

export function parameterValue(parameter: FieldParameter, given: unknown): Value {
  return toOperand(parameter, given === undefined ? parameter.fallback : given);
}

/** Binds the arguments of a computed field or a named filter. */
export function bindArguments({ parameters }: SqlSnippet, args: Argument): Param<Value>[] {
  return parameters.map((parameter) =>
    args.field(parameter.field).param((given) => parameterValue(parameter, given)),
  );
}

export function computedOperand(computed: ComputedField, args: Argument): Operand & { kind: "computed" } {
  const metric = computed.sqlFor && args.field("metric").decide((given) => given as VectorMetric | undefined);
  return { kind: "computed", computed, args: bindArguments(computed, args), metric };
}

/**
 * Like `computedOperand`, for `orderBy`. The arguments' values are part of the order's id, so a cursor works
 * only with the same arguments.
 */
export function computedOrderOperand(computed: ComputedField, args: Argument, hasCursors: boolean): Operand {
  // Nearly every request has its own point or vector, and would get its own plan.
  if (computed.distanceFrom && !hasCursors) return { ...computedOperand(computed, args), variant: args.path };
  const values = (given: unknown) =>
    computed.parameters.map((each) =>
      parameterValue(each, (given as Record<string, unknown> | null)?.[each.field]),
    );
  return {
    ...computedOperand(computed, args),
    variant: args.decide((given) => stringifyJson(values(given))),
  };
}

/** A call of a database function. A parameter that is left out takes the function's own default. */
export function planCall(routine: Routine, args: Argument): Call {
  let skipped: FieldParameter | undefined;
  const bound = routine.parameters.map((parameter, index) => {
    const argument = args.field(parameter.field);
    if (!parameter.claim && argument.decide((value) => value === undefined)) {
      skipped = parameter;
      return undefined;
    }
    if (skipped && (!parameter.name || routine.catalog.parameters[index]?.variadic))
      throw badInput(
        argument.path,
        `the database takes it only by position, so it needs "${skipped.field}" too.`,
      );
    if (parameter.claim) return claimArgument(routine, parameter, parameter.claim);
    return argument.param((value) => toStorable(parameter, value));
  });
  return { routine, args: bound };
}
