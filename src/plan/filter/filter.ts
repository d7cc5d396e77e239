import { badInput, RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { checkText, toOperand, toServerOperand } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import { valueTypeOf } from "../operand.js";
import { allOf, always, type ComparisonOperator, type Condition, type Operand } from "../read.js";
import { isIntegerBoolean, onlyZeroOrOne } from "./integer-booleans.js";
import { compareBetweenStored, holdsStoredTimes, refuseAmbiguous, storableItems } from "./stored-times.js";

/** Where in a condition the planner stands. */
export interface FilterContext {
  /** The condition chooses rows to write, so nothing in it may be left out or be true by accident. */
  writing: boolean;
  /** It lies under an odd number of negations, where matching nothing means matching everything. */
  negated: boolean;
  /** Some negation lies above it, so NULL and false may differ. */
  underNegation?: boolean;
  /** The config wrote the condition: it may name hidden columns, and text may stand for a number. */
  trusted?: boolean;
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

export function nestedContext(argument: Argument, setting: FilterContext, negating = false): FilterContext {
  if (setting.depthLeft <= 0) {
    throw new RequestError("LIMIT_EXCEEDED", {
      message: `Argument "${argument.path}" is nested deeper than limits.maxDepth.`,
    });
  }
  return {
    ...setting,
    negated: setting.negated !== negating,
    underNegation: setting.underNegation || negating,
    depthLeft: setting.depthLeft - 1,
  };
}

function skipUnsent(argument: Argument, setting: FilterContext): undefined {
  if (setting.writing) throw unsafeWrite(argument, "uses a variable that was not sent");
}

/** Plans each member of an input object and ANDs them, by the rules for null, unsent and empty. */
export function conjunction(
  argument: Argument,
  setting: FilterContext,
  plan: (name: string, member: Argument) => PlannedCondition,
  except?: string,
): PlannedCondition {
  const members = argument.fields().filter(([name]) => name !== except);
  if (members.length === 0) {
    if (setting.writing) throw unsafeWrite(argument, "is an empty condition");
    return always;
  }
  const conditions = members.flatMap(([name, member]) => {
    const state = member.state();
    if (state === "null") {
      const problem = "null cannot be compared. Use `isNull: true` to find NULL, or leave the field out.";
      throw badInput(member.path, problem, { hint: "Use `isNull: true` to find NULL." });
    }
    return (state === "given" ? plan(name, member) : skipUnsent(member, setting)) ?? [];
  });
  return conditions.length > 0 ? allOf(...conditions) : undefined;
}

const comparisons: Record<string, ComparisonOperator> = {
  eq: "=",
  ne: "<>",
  gt: ">",
  gte: ">=",
  lt: "<",
  lte: "<=",
};

const literalPatterns: Record<string, [before: string, after: string]> = {
  contains: ["%", "%"],
  startsWith: ["", "%"],
  endsWith: ["%", ""],
};

export const escapePattern = (text: string) => checkText(text).replace(/[\\%_]/g, "\\$&");

function checkPattern(pattern: unknown): string {
  const text = checkText(String(pattern));
  if (text.replace(/\\./gs, "").endsWith("\\"))
    throw new ValueProblem("a pattern cannot end in a lone backslash");
  return text;
}

const isEmpty = (value: unknown) =>
  value === "" ||
  (Array.isArray(value) && value.length === 0) ||
  (isRecord(value) && Object.keys(value).length === 0);

/** Only a server-side caller can give one. JSON would drop it, and `contains` would then match more. */
function holdsUndefined(value: unknown): boolean {
  return (
    value === undefined ||
    (typeof value === "object" && value !== null && Object.values(value).some(holdsUndefined))
  );
}

/** Plans the operators that a client applied to one operand. */
export function planFilter(operand: Operand, filter: Argument, setting: FilterContext): PlannedCondition {
  const except = operand.kind === "jsonAt" ? "path" : undefined;
  const plan = (name: string, argument: Argument) => {
    const condition = planOperator(operand, name, argument, setting);
    return condition && setting.writing && name !== "isNull" && isIntegerBoolean(operand)
      ? onlyZeroOrOne(operand, condition, setting.negated)
      : condition;
  };
  return conjunction(filter, setting, plan, except);
}

function planOperator(
  operand: Operand,
  name: string,
  argument: Argument,
  setting: FilterContext,
): PlannedCondition {
  if (name === "at") {
    const path = argument.field("path").param((steps) => (steps as string[]).map(checkText));
    return planFilter({ kind: "jsonAt", operand, path }, argument, setting);
  }
  if (argument.hasUnsentVariable()) return skipUnsent(argument, setting);

  const valued = valueTypeOf(operand);
  if (setting.writing && valued.type.kind === "json" && argument.decide(holdsUndefined))
    throw unsafeWrite(argument, "holds undefined");
  const fields = operand.kind === "column" ? [operand.column.field] : undefined;
  const convert = setting.trusted ? toServerOperand : toOperand;
  const storedTimes = holdsStoredTimes(valued);
  const operandOf = (source: Argument) => source.param((value) => convert(valued, value), fields);
  if (storedTimes && setting.writing && !setting.trusted)
    argument.decide((value) => refuseAmbiguous(valued, value));
  const compare = (operator: ComparisonOperator, source: Argument): Condition =>
    (storedTimes && compareBetweenStored(operand, valued, operator, source)) || {
      kind: "compare",
      operand,
      operator,
      value: operandOf(source),
    };
  const negateIf = (negate: boolean, condition: Condition): Condition =>
    negate ? { kind: "not", condition } : condition;
  const refuseEmpty = () => {
    if (setting.writing && argument.decide(isEmpty)) throw unsafeWrite(argument, "is empty");
  };

  const comparison = Object.hasOwn(comparisons, name) && comparisons[name];
  if (comparison) return compare(comparison, argument);
  switch (name) {
    case "isNull":
      return negateIf(!argument.decide(Boolean), { kind: "isNull", operand });
    case "between":
    case "notBetween":
      return negateIf(
        name === "notBetween",
        allOf(compare(">=", argument.field("from")), compare("<=", argument.field("to"))),
      );
    case "in":
    case "notIn": {
      if (name === "notIn" || setting.negated) refuseEmpty();
      const noneStored = storedTimes && compareBetweenStored(operand, valued, "=", argument);
      if (noneStored) return negateIf(name === "notIn", noneStored);
      const values = argument.param((given) => {
        const list = Array.isArray(given) ? given : [given];
        return (storedTimes ? storableItems(valued, list) : list).map((value) => convert(valued, value));
      }, fields);
      return negateIf(name === "notIn", { kind: "among", operand, values });
    }
    case "like":
    case "notLike":
    case "ilike":
    case "notIlike": {
      const like: Condition = {
        kind: "like",
        operand,
        pattern: argument.param(checkPattern),
        ignoreCase: /^(not)?i/i.test(name),
      };
      return negateIf(name.startsWith("not"), like);
    }
    case "ieq":
    case "hasKey":
    case "matches": {
      if (
        name === "matches" &&
        setting.negated &&
        setting.writing &&
        argument.decide((words) => !/[\p{L}\p{N}]/u.test(String(words)))
      ) {
        throw unsafeWrite(argument, "has no word");
      }
      const text = argument.param((value) => checkText(String(value)));
      return { kind: name === "ieq" ? "equalsIgnoringCase" : name, operand, text };
    }
    case "containedBy":
    case "overlaps":
      if (setting.negated) refuseEmpty();
      return { kind: name, operand, value: operandOf(argument) };
  }

  if (name === "contains" && (valued.type.dimensions > 0 || valued.type.kind === "json")) {
    refuseEmpty();
    return { kind: "contains", operand, value: operandOf(argument) };
  }
  const ignoreCase = name.startsWith("i");
  const around = literalPatterns[ignoreCase ? name.slice(1) : name];
  if (!around) throw badInput(argument.path, "this operator is not known.");
  refuseEmpty();
  const pattern = argument.param((text) => around[0] + escapePattern(String(text)) + around[1]);
  return { kind: "like", operand, pattern, ignoreCase };
}

/** Plans `and`, `or` and `not`, and hands every other member to `plan`. */
export function planLogic(
  argument: Argument,
  setting: FilterContext,
  plan: (name: string, member: Argument, setting: FilterContext) => PlannedCondition,
): PlannedCondition {
  return conjunction(argument, setting, (name, member) => {
    if (name === "not") {
      const condition = planLogic(member, nestedContext(member, setting, true), plan);
      return condition && { kind: "not", condition };
    }
    if (name !== "and" && name !== "or") return plan(name, member, setting);
    const items = member.items();
    if (items.length === 0 && setting.writing && (name === "and" || setting.negated))
      throw unsafeWrite(member, "is an empty list");
    const conditions = items.flatMap((item) => planLogic(item, nestedContext(item, setting), plan) ?? []);
    return items.length > 0 && conditions.length === 0 ? undefined : { kind: name, conditions };
  });
}
