import type { ScalarName } from "../../config/names.js";
import { messageOf } from "../../core/errors.js";
import type { Column } from "../model.js";
import { settingError } from "../settings/lookup.js";
import { parseScalar } from "./scalars.js";
import { compilePattern } from "./text-patterns.js";
import { valueOrders } from "./value-order.js";
import { ValueProblem } from "./value-problem.js";

/** A value breaks its column's `validate`. `configured` is the config's own message. */
export class BrokenRule extends ValueProblem {
  constructor(
    problem: string,
    readonly configured: string | undefined,
  ) {
    super(problem);
  }
}

/** Says what a value must be, if it is not. */
type Rule<Value> = (value: Value) => string | false;

const numberScalars: readonly unknown[] = ["Int", "SafeInt", "BigInt", "Decimal", "Double"];

function boundRule(scalar: ScalarName, key: "min" | "max", given: string | number): Rule<string> {
  const compare = valueOrders[scalar];
  if (!compare) throw new Error(`only a number, a date or a time can have a ${key}`);
  if (Number.isInteger(given) && !Number.isSafeInteger(given) && scalar !== "Double")
    throw new Error("JavaScript may have rounded this number, so write it as a string");
  const bound = String(parseScalar[numberScalars.includes(scalar) ? "Decimal" : scalar](given));
  if (compare(bound, bound) !== 0) throw new Error("no value can be compared with it");
  return key === "min"
    ? (value) => !(compare(value, bound) >= 0) && `must be at least ${bound}`
    : (value) => !(compare(value, bound) <= 0) && `must be at most ${bound}`;
}

/** Counts Unicode code points, as a database does. */
function characterCount(text: string): number {
  let count = 0;
  for (const _ of text) count++;
  return count;
}

function lengthRule<Value>(
  { minLength = 0, maxLength = Number.POSITIVE_INFINITY },
  unit: string,
  lengthOf: (value: Value) => number,
): Rule<Value> {
  const amount = (count: number) => `${count} ${unit}${count === 1 ? "" : "s"}`;
  return (value) => {
    const length = lengthOf(value);
    if (length < minLength) return `must have at least ${amount(minLength)}`;
    return length > maxLength && `must have at most ${amount(maxLength)}`;
  };
}

/**
 * Turns a column's `validate` into a function that throws for a value which breaks it. In a list, the lengths count
 * the items, and the other rules hold for each item. Null passes.
 */
export function buildValidation(table: { name: string }, column: Column): Column["validate"] {
  const { validate } = column.settings;
  if (!validate) return undefined;
  const { min, max, minLength, maxLength, pattern, message } = validate;
  const scalar = typeof column.exposed === "string" ? column.exposed : undefined;
  const itemRules: Rule<string>[] = [];
  let listRule: Rule<unknown[]> | undefined;

  function setUp(key: keyof NonNullable<typeof validate>, work: () => void): void {
    if (validate?.[key] === undefined) return;
    try {
      work();
    } catch (error) {
      const type = typeof column.exposed === "string" ? column.exposed : column.exposed.name;
      const reason = `This rule does not suit the column (${type}): ${messageOf(error)}.`;
      throw settingError(table, `columns.${column.name}.validate.${key}`, reason);
    }
  }

  setUp(minLength === undefined ? "maxLength" : "minLength", () => {
    if (column.type.dimensions > 0) listRule = lengthRule(validate, "item", (list) => list.length);
    else if (scalar === "String") itemRules.push(lengthRule(validate, "character", characterCount));
    else if (scalar === "Bytes")
      itemRules.push(lengthRule(validate, "byte", (text) => Buffer.byteLength(text, "base64")));
    else throw new Error("only text, bytes and lists have a length");
    if (minLength !== undefined && maxLength !== undefined && minLength > maxLength)
      throw new Error("it is more than maxLength");
  });
  for (const key of ["min", "max"] as const)
    setUp(key, () => itemRules.push(boundRule(scalar ?? "String", key, validate[key] ?? "")));
  setUp("min", () => {
    if (max !== undefined && itemRules.at(-1)?.(String(min))) throw new Error("it is more than max");
  });
  setUp("pattern", () => {
    if (scalar !== "String") throw new Error("only text can have a pattern");
    const matches = compilePattern(pattern ?? "");
    itemRules.push((text) => !matches(text) && `must match the pattern ${pattern}`);
  });

  function check<Value>(rule: Rule<Value>, value: Value, subject: string): void {
    const problem = rule(value);
    if (problem) throw new BrokenRule(`${subject} ${problem}`, message);
  }
  function checkItems(value: unknown, subject: string): void {
    if (!scalar || itemRules.length === 0 || value === null || value === undefined) return;
    if (Array.isArray(value)) for (const item of value) checkItems(item, "each item");
    else {
      const text = String(parseScalar[scalar](value));
      for (const rule of itemRules) check(rule, text, subject);
    }
  }
  return (value, subject = "it") => {
    if (listRule && Array.isArray(value)) check(listRule, value, subject);
    checkItems(value, subject);
  };
}
