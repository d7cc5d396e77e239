import type { ColumnType } from "../../catalog/catalog.js";
import { fromStored, toStored } from "../../catalog/conversions.js";
import { storedType } from "../../catalog/stored-form.js";
import type { Value } from "../../catalog/value.js";
import { ExactNumber, stringifyJson } from "../../core/json.js";
import type { Column, ValueMapping } from "../model.js";
import { hasOffset, timeProblem } from "../stored-forms/times.js";
import { checkFits, checkSupported } from "./bounds.js";
import { isLegacyValue } from "./legacy-values.js";
import { parseScalar, scalarOf } from "./scalars.js";
import { ValueProblem } from "./value-problem.js";

/** What a value is checked against: a column, or the result of an aggregate. */
export interface ValueTarget {
  type: ColumnType;
  mapping?: ValueMapping;
  exposed?: Column["exposed"];
}

const unstorable = /\0|[\ud800-\udbff](?![\udc00-\udfff])|(?<![\ud800-\udbff])[\udc00-\udfff]/;

export function checkText(text: string): string {
  if (unstorable.test(text))
    throw new ValueProblem("text cannot hold a NUL character or half of a surrogate pair");
  return text;
}

/** Rejects values from server-side code that JSON.stringify would turn into null or {}. */
function checkJson(value: unknown): unknown {
  const isObject = typeof value === "object" && value !== null;
  if (isObject && "toJSON" in value && typeof value.toJSON === "function") return value;
  const lost = isObject
    ? Symbol.iterator in value && !Array.isArray(value)
    : typeof value === "number"
      ? !Number.isFinite(value)
      : ["function", "symbol", "bigint"].includes(typeof value);
  if (lost) throw new ValueProblem("it holds a value that JSON cannot");
  if (isObject) for (const each of Object.values(value)) checkJson(each);
  return value;
}

/**
 * "assign" is like "store", but lets a legacy value through, because the write checks it against the stored
 * row.
 */
type Use = "compare" | "assign" | "store";

function convertElement({ type, mapping }: ValueTarget, given: unknown, use: Use): Value {
  const stored = mapping ? mapping.write(given) : given;
  if (stored === null) return null;
  if (type.kind === "json") return checkSupported(type, stringifyJson(checkJson(stored)), use !== "compare");
  const value = parseScalar[scalarOf(type)](stored) as string | number | boolean;
  const storing = use === "store" || (use === "assign" && !isLegacyValue(type, value));
  if (typeof value === "string") checkText(type.holdsNul && !storing ? value.replaceAll("\0", " ") : value);
  if (type.enum && !type.enum.labels.includes(value as string))
    throw new ValueProblem("the enum has no such value");
  if (storing) checkFits(type, value);
  checkSupported(type, value, storing);
  if (type.form) checkStoredForm(type, value, storing);
  return value;
}

/** Checks that the value converts to its stored form without loss, and that the result fits the column. */
function checkStoredForm(type: ColumnType, value: string | number | boolean, storing: boolean): void {
  const problem =
    (type.kind === "dateTime" || type.kind === "localDateTime") && timeProblem(type, String(value), storing);
  if (problem) throw new ValueProblem(problem);
  // An epoch is compared as a 64-bit integer, however narrow its column.
  if (storing || type.form?.kind === "instant")
    convertElement({ type: storedType(type) }, toStored(type, value), storing ? "store" : "compare");
}

function convert(target: ValueTarget, given: unknown, use: Use, depth: number): Value {
  if (given === null || given === undefined) return null;
  if (depth === 0) return convertElement(target, given, use);
  if (!Array.isArray(given)) throw new ValueProblem("expected a list");
  const ragged = (item: unknown) =>
    !Array.isArray(item) || item.length === 0 || item.length !== given[0].length;
  if (depth > 1 && given.some(ragged))
    throw new ValueProblem("the inner lists must be of one length, and not empty");
  return given.map((item) => convert(target, item, use, depth - 1));
}

/** A client's value, checked for use in a comparison. One too long for the column simply matches nothing. */
export function toOperand(target: ValueTarget, given: unknown): Value {
  return convert(target, given, "compare", target.type.dimensions);
}

/** A client's value, checked for storing without loss. */
export function toStorable(target: ValueTarget, given: unknown): Value {
  return convert(target, given, "store", target.type.dimensions);
}

/**
 * Like `toStorable`, but null in a NOT NULL JSON column means the JSON value null, and legacy values pass.
 */
export function toColumnValue(column: Column, given: unknown): Value {
  const jsonNull = column.type.kind === "json" && column.type.dimensions === 0 && column.catalog.notNull;
  return given === null && jsonNull ? "null" : convert(column, given, "assign", column.type.dimensions);
}

/** As `toStorable`, for a value that the server supplies, such as a claim. Text may stand for a number. */
export function fromServerValue(target: ValueTarget, value: unknown): Value {
  return toStorable(target, inWireForm(target, value));
}

/** As `toOperand`, for a value that the server supplies. */
export function toServerOperand(target: ValueTarget, value: unknown): Value {
  // A collation may ignore a NUL character, so a claim that contains one could match another caller's rows.
  return toOperand({ ...target, type: { ...target.type, holdsNul: false } }, inWireForm(target, value));
}

function inWireForm(target: ValueTarget, value: unknown): unknown {
  if (target.type.dimensions > 0 && Array.isArray(value))
    return value.map((item) => inWireForm(target, item));
  // A config gives stored values, such as "t" or an epoch of 0, so they are decoded. Text and UUIDs in bytes
  // are not.
  const { form } = target.type;
  const mayBeStored = form && form.base.kind !== "bytes" && !target.mapping;
  if (mayBeStored && (typeof value === "string" || typeof value === "number")) {
    const isServed = form.kind === "instant" && hasOffset(String(value));
    return (isServed ? undefined : fromStored(target.type, value)) ?? value;
  }
  const scalar = target.mapping ? target.exposed : scalarOf(target.type);
  const isWhole = typeof value === "bigint" || (typeof value === "string" && /^-?\d+$/.test(value));
  if ((scalar === "Int" || scalar === "SafeInt") && isWhole) return Number(value);
  const isNumber = typeof value === "number" || typeof value === "bigint" || value instanceof ExactNumber;
  if (isNumber && (scalar === "String" || (scalar === "BigInt" && value instanceof ExactNumber)))
    return String(value);
  return value;
}
