import type { Value } from "../../catalog/value.js";
import { badInput, RequestError } from "../../core/errors.js";
import { checkText, toOperand, toServerOperand } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import { nestedTooDeeply } from "../argument.js";
import { plainType, valueTypeOf } from "../operand.js";
import { findOperator } from "../operators/families.js";
import {
  bindingOf,
  type Operator,
  type OperatorCall,
  operatorCondition,
  type SqlOperator,
  takesList,
} from "../operators/operator.js";
import { allOf, always, type Condition, type Operand } from "../read.js";
import { type EnclosingRow, planColumnComparison } from "./column-comparison.js";
import { isIntegerBoolean, onlyZeroOrOne } from "./integer-booleans.js";
import { holdsStoredTimes, refuseAmbiguous } from "./stored-times.js";

/** What the planner knows about the filter around the part that it is planning. */
export interface FilterContext {
  /** The filter selects rows to write or to grant, so no part of it may be dropped or be true by accident. */
  writing: boolean;
  /** It lies under an odd number of negations, where matching nothing means matching everything. */
  negated: boolean;
  /** Some negation lies above it, so NULL and false may differ. */
  underNegation?: boolean;
  /** The config wrote the condition: it may name hidden columns, and text may stand for a number. */
  trusted?: boolean;
  /** In a condition from the config: the rows that enclose this part, outermost first. */
  rows?: readonly EnclosingRow[];
  /** Levels of nesting still allowed. */
  depthLeft: number;
}

/** A condition, or undefined when unsent variables left nothing of it. */
export type PlannedCondition = Condition | undefined;

export function unsafeWrite(argument: Argument, problem: string): RequestError {
  return new RequestError("UNSAFE_WRITE", {
    message: `Argument "${argument.path}" ${problem}, which would widen the write.`,
    hint: "To write every row, leave out `where` and say `all: true`.",
  });
}

export function nestedContext(argument: Argument, context: FilterContext, negating = false): FilterContext {
  if (context.depthLeft <= 0) throw nestedTooDeeply(argument.path);
  return {
    ...context,
    negated: context.negated !== negating,
    underNegation: context.underNegation || negating,
    depthLeft: context.depthLeft - 1,
  };
}

function skipUnsent(argument: Argument, context: FilterContext): undefined {
  if (context.writing) throw unsafeWrite(argument, "uses a variable that was not sent");
}

/** Plans each member of an input object and ANDs them. It also handles null, unsent and empty members. */
export function conjunction(
  argument: Argument,
  context: FilterContext,
  plan: (name: string, member: Argument) => PlannedCondition,
  except?: string,
): PlannedCondition {
  const members = argument.fields().filter(([name]) => name !== except);
  if (members.length === 0) {
    if (context.writing) throw unsafeWrite(argument, "is an empty condition");
    return always;
  }
  const conditions = members.flatMap(([name, member]) => {
    const state = member.state();
    if (state === "null") {
      const problem = "null cannot be compared. Use `isNull: true` to find NULL, or leave the field out.";
      throw badInput(member.path, problem, { hint: "Use `isNull: true` to find NULL." });
    }
    return (state === "given" ? plan(name, member) : skipUnsent(member, context)) ?? [];
  });
  return conditions.length > 0 ? allOf(...conditions) : undefined;
}

/**
 * Only server-side code can pass undefined. JSON.stringify would drop it, and `contains` would then match
 * more rows.
 */
function holdsUndefined(value: unknown): boolean {
  return (
    value === undefined ||
    (typeof value === "object" && value !== null && Object.values(value).some(holdsUndefined))
  );
}

/** Plans the operators that a client applied to one operand. */
export function planFilter(operand: Operand, filter: Argument, context: FilterContext): PlannedCondition {
  const except = operand.kind === "jsonAt" ? "path" : undefined;
  const plan = (name: string, argument: Argument): PlannedCondition => {
    const condition =
      (context.rows && planColumnComparison(operand, name, argument, context.rows, plan)) ??
      planOperator(operand, name, findOperator(valueTypeOf(operand), name), argument, context);
    return condition && context.writing && name !== "isNull" && isIntegerBoolean(operand)
      ? onlyZeroOrOne(operand, condition, context.negated)
      : condition;
  };
  return conjunction(filter, context, plan, except);
}

/** Turns one operator and its argument into a condition, by its entry in the table of operators. */
function planOperator(
  operand: Operand,
  name: string,
  operator: Operator | undefined,
  argument: Argument,
  context: FilterContext,
): PlannedCondition {
  const target = valueTypeOf(operand);
  if (operator && "grouped" in operator) {
    const members = new Map(Object.entries(operator.type.fields));
    return conjunction(argument, context, (inner, member) =>
      planOperator(operand, `${name}.${inner}`, members.get(inner), member, context),
    );
  }
  if (operator && "innerOperand" in operator)
    return planFilter(operator.innerOperand(operand, argument), argument, context);
  if (argument.hasUnsentVariable()) return skipUnsent(argument, context);
  if (!operator) throw badInput(argument.path, "this operator is not known.");
  // As text, an empty list would be "", which `startsWith` finds in every row.
  if (argument.mayBeEmptyClaim && !takesList(operator, target))
    throw badInput(argument.path, "a claim with allowEmpty is a list, and this operator takes none.");

  if (context.writing) {
    if (target.type.kind === "json" && argument.decide(holdsUndefined))
      throw unsafeWrite(argument, "holds undefined");
    if (holdsStoredTimes(target) && !context.trusted)
      argument.decide((given) => refuseAmbiguous(target, given));
    const { unsafe } = operator;
    const problem = unsafe && argument.decide((given) => unsafe(given, context.negated));
    if (problem) throw unsafeWrite(argument, problem);
  }

  const fields = operand.kind === "column" ? [operand.column.field] : undefined;
  const convert = context.trusted ? toServerOperand : toOperand;
  const toValue = (given: unknown) => convert(target, given);
  const call: OperatorCall = {
    operand,
    target,
    argument,
    toValue,
    bindValue: (part) => part.param(toValue, fields),
  };
  const withOwnSql = (entry: SqlOperator) => {
    const binding = bindingOf(entry);
    const takesValue = binding === "value" || binding === "list";
    const toDeclaredType = (given: unknown) => {
      if (takesValue) return toValue(given);
      return binding === "text" ? checkText(String(given)) : convert({ type: plainType(binding) }, given);
    };
    const parse = entry.parse ?? toDeclaredType;
    const value = argument.param<Value>((given) => parse(given, call), takesValue ? fields : undefined);
    return operatorCondition(name, entry, operand, value);
  };
  const condition =
    "sql" in operator ? (operator.rewrite?.(call) ?? withOwnSql(operator)) : operator.rewrite(call);
  return operator.negated ? { kind: "not", condition } : condition;
}

/** Plans `and`, `or` and `not`, and hands every other member to `plan`. */
export function planLogic(
  argument: Argument,
  context: FilterContext,
  plan: (name: string, member: Argument, context: FilterContext) => PlannedCondition,
): PlannedCondition {
  return conjunction(argument, context, (name, member) => {
    if (name === "not") {
      const condition = planLogic(member, nestedContext(member, context, true), plan);
      return condition && { kind: "not", condition };
    }
    if (name !== "and" && name !== "or") return plan(name, member, context);
    const items = member.items();
    if (items.length === 0 && context.writing && (name === "and" || context.negated))
      throw unsafeWrite(member, "is an empty list");
    const conditions = items.flatMap((item) => planLogic(item, nestedContext(item, context), plan) ?? []);
    return items.length > 0 && conditions.length === 0 ? undefined : { kind: name, conditions };
  });
}
