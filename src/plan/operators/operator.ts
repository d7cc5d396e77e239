import type { Value } from "../../catalog/value.js";
import type { ScalarName } from "../../config/names.js";
import { isRecord } from "../../core/json.js";
import type { ValueTarget } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import type { Param } from "../param.js";
import type { Condition, Operand } from "../read.js";
import type { OperatorSql } from "./operator-sql.js";

/** A field of a filter's GraphQL input type. */
export interface InputField {
  /** "value" stands for the type of the column that is filtered. */
  type: "value" | ScalarName | InputType;
  /** The field takes a list of `type`. */
  list?: boolean;
  required?: boolean;
  description?: string;
}

export interface InputType<Field = InputField | Operator> {
  /** `valueName` names the column's GraphQL type, such as "Int" or "StringList". */
  name(valueName: string): string;
  /** The name gives way to every other type's, custom ones included. */
  added?: boolean;
  description?: string;
  fields: Readonly<Record<string, Field>>;
}

/** One use of an operator in a filter. */
export interface OperatorCall {
  operand: Operand;
  /** The operand's type and mapping. */
  target: ValueTarget;
  argument: Argument;
  /** Checks a value against the operand's type, and converts it. */
  toValue(given: unknown): Value;
  /** Binds the argument, or a part of it, as a value of the operand's type. */
  bindValue(argument: Argument): Param<Value>;
}

interface OperatorRules extends InputField {
  /** The condition is the negation of what the rest of the entry gives. */
  negated?: boolean;
  /**
   * Says what is wrong with an argument that could make a write or a role's condition match every row, as in
   * "is empty". `negated` tells whether the filter puts the operator under an odd number of negations.
   */
  unsafe?(given: unknown, negated: boolean): string | false;
}

/** An operator that has SQL of its own. Most new operators are of this kind. */
export interface SqlOperator extends OperatorRules {
  sql: OperatorSql;
  /** How long it takes depends on the value so much that it must not be tried on a hidden row. */
  costly?: boolean;
  /**
   * Validates the argument and returns the value to bind. It throws a ValueProblem for bad input. By default a
   * "value" is checked against the column's type, and an Int, a Double or a Boolean against its own. Any other
   * argument is bound as text.
   */
  parse?(given: unknown, call: OperatorCall): Value;
  /** Returns a condition to use in place of `sql`, for the arguments that need one. */
  rewrite?(call: OperatorCall): Condition | undefined;
}

/** An operator that is expressed in the plan's own conditions, which the table rules use too. */
interface RewrittenOperator extends OperatorRules {
  rewrite(call: OperatorCall): Condition;
}

/** An operator whose argument is another filter, on a part of the value. */
interface NestingOperator extends InputField {
  innerOperand(operand: Operand, argument: Argument): Operand;
}

/** An operator whose argument holds further operators on the same value. */
interface OperatorGroup extends InputField {
  grouped: true;
  type: InputType<Operator>;
}

/** One entry of the table of operators. The schema, the planner and the compiler know an operator only by this. */
export type Operator = SqlOperator | RewrittenOperator | NestingOperator | OperatorGroup;

/** The filter input type of one family of columns. Its fields are the family's operators. */
export interface FilterFamily extends InputType<Operator> {
  appliesTo(column: ValueTarget): boolean;
}

/** How an operator's argument is bound: in the operand's type, in its own, or as text. */
export function bindingOf({ type, list }: SqlOperator) {
  if (type === "value") return list ? "list" : "value";
  if (list) return "text";
  if (type === "Int") return "int";
  if (type === "Double") return "double";
  return type === "Boolean" ? "boolean" : "text";
}

/** The plan's condition for an operator that has its own SQL. */
export function operatorCondition(
  name: string,
  operator: SqlOperator,
  operand: Operand,
  value: Param<Value>,
): Condition {
  return {
    kind: "operator",
    name,
    sql: operator.sql,
    costly: operator.costly,
    operand,
    value,
    bindAs: bindingOf(operator),
  };
}

/** The `unsafe` rule for an operator that matches every row when its argument is empty. */
export function refuseEmpty(given: unknown): string | false {
  const size = isRecord(given) ? Object.keys(given).length : Array.isArray(given) ? given.length : undefined;
  return (given === "" || size === 0) && "is empty";
}

/** The `unsafe` rule for an operator that matches few rows or none when its argument is empty. */
export const refuseEmptyIfNegated = (given: unknown, negated: boolean) => negated && refuseEmpty(given);

export const takesList = ({ list, type }: InputField, target: ValueTarget): boolean =>
  !!list || (type === "value" && (target.type.dimensions > 0 || target.type.kind === "json"));
