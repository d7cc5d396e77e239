import { compareCount, countWithinList } from "../filter/counts.js";
import { compareBetweenStored, holdsStoredTimes, storableItems } from "../filter/stored-times.js";
import { allOf, type ComparisonOperator, type Condition } from "../read.js";
import {
  type FilterFamily,
  type Operator,
  type OperatorCall,
  operatorCondition,
  refuseEmpty,
  refuseEmptyIfNegated,
  type SqlOperator,
} from "./operator.js";

function compare(call: OperatorCall, operator: ComparisonOperator, argument = call.argument): Condition {
  const { operand, target } = call;
  return (
    compareCount(call, operator, argument) ??
    compareBetweenStored(operand, target, operator, argument) ?? {
      kind: "compare",
      operand,
      operator,
      value: call.bindValue(argument),
    }
  );
}

const comparison = (operator: ComparisonOperator): Operator => ({
  type: "value",
  rewrite: (call) => compare(call, operator),
});

export const isIn: SqlOperator = {
  type: "value",
  list: true,
  unsafe: refuseEmptyIfNegated,
  rewrite(call) {
    const { operand, target, argument } = call;
    const within = countWithinList(call);
    if (!within) return compareBetweenStored(operand, target, "=", argument);
    const list = argument.param((given) => [given].flat().map(call.toValue));
    return allOf(within, operatorCondition("in", isIn, operand, list));
  },
  parse(given, { target, toValue }) {
    const list = Array.isArray(given) ? given : [given];
    return (holdsStoredTimes(target) ? storableItems(target, list) : list).map(toValue);
  },
  sql: ({ fragments, type, left, right }) => fragments.among(type, left, right),
};

const between: Operator = {
  type: {
    name: (valueName) => `${valueName}Range`,
    description: "Both ends are included.",
    fields: { from: { type: "value", required: true }, to: { type: "value", required: true } },
  },
  rewrite: (call) =>
    allOf(compare(call, ">=", call.argument.field("from")), compare(call, "<=", call.argument.field("to"))),
};

/** Columns whose codec or type override does not keep the order of the stored values. */
export const equalityFamily: FilterFamily = {
  name: (valueName) => `${valueName}EqualityFilter`,
  appliesTo: ({ mapping }) => !!mapping && !mapping.keepsOrder,
  fields: {
    eq: comparison("="),
    ne: comparison("<>"),
    in: isIn,
    notIn: { ...isIn, negated: true, unsafe: refuseEmpty },
    isNull: {
      type: "Boolean",
      rewrite({ operand, argument }) {
        const condition: Condition = { kind: "isNull", operand };
        return argument.decide(Boolean) ? condition : { kind: "not", condition };
      },
    },
  },
};

/** Numbers, times, enums and every other column that no more specific family takes. */
export const orderedFamily: FilterFamily = {
  name: (valueName) => `${valueName}Filter`,
  appliesTo: () => true,
  fields: {
    ...equalityFamily.fields,
    gt: comparison(">"),
    gte: comparison(">="),
    lt: comparison("<"),
    lte: comparison("<="),
    between,
    notBetween: { ...between, negated: true },
  },
};
