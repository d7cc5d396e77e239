import type { ColumnType } from "../catalog/catalog.js";
import { fromStored } from "../catalog/conversions.js";
import { storedType } from "../catalog/stored-form.js";
import { RawValue, type Value } from "../catalog/value.js";
import { assertDefined, RequestError } from "../core/errors.js";
import { jsonSize, parseJson } from "../core/json.js";
import { dateExists } from "../model/values/times.js";
import { ValueProblem } from "../model/values/value-problem.js";
import { toOperand } from "../model/values/values.js";
import { isNullable, valueTypeOf } from "./operand.js";
import type { Operand } from "./read.js";

// Cursors and node ids are one format: base64url of a JSON list that holds a label, then values in
// their wire form before any mapping or stored form. A node id's label is its table's name in the database, which a
// rename in the config leaves alone. Clients store them, so the format must never change.

export function encodeToken(json: string): string {
  return Buffer.from(json).toString("base64url");
}

/** Limits the JSON values in a token, because parsing can use thirty times the text's length in memory. */
const maxTokenValues = 100_000;

export function decodeToken(token: unknown, noun: string): { label: string; items: unknown[] } {
  try {
    const bytes = Buffer.from(String(token), "base64url");
    if (bytes.length > maxTokenValues && jsonSize(bytes, maxTokenValues).values > maxTokenValues)
      throw new RangeError();
    const json = bytes.toString();
    const [label, ...items] = encodeToken(json) === token ? (parseJson(json) as unknown[]) : [];
    if (typeof label === "string" && json.startsWith("[")) return { label, items };
  } catch {
    // Every malformed token gets the same message, below.
  }
  throw new ValueProblem(`this is not a valid ${noun}`);
}

/**
 * A date that is stored as text may be 30 February. Arguments refuse that, but a cursor must accept it to
 * page past that row.
 */
const isStoredImpossibleDate = (type: ColumnType, item: unknown): item is string =>
  !!type.storedVerbatim &&
  typeof item === "string" &&
  /^\d{4}-\d\d-\d\d/.test(item) &&
  !dateExists(item) &&
  !type.problemWith?.(item, false);

/**
 * Converts a token's value to its served form. Tokens hold stored values, so they stay valid when the config
 * gives a column a stored form.
 */
function inServedForm(type: ColumnType, stored: Value): Value {
  if (!type.form || stored === null || stored instanceof RawValue) return stored;
  if (typeof stored === "object") return stored.map((item) => inServedForm(type, item));
  const served = fromStored(type, stored);
  if (served === undefined) throw new RequestError("INTERNAL", assertDefined(type.mismatchError));
  return served;
}

export function tokenValues(items: readonly unknown[], operands: readonly Operand[], noun: string): Value[] {
  const invalid = () => new ValueProblem(`this is not a valid ${noun}`);
  if (items.length !== operands.length) throw invalid();
  return operands.map((operand, index) => {
    const { type } = valueTypeOf(operand);
    const item = items[index];
    if (item === null && !isNullable(operand)) {
      if (type.kind === "json") return "null";
      throw invalid();
    }
    if (!type.form && isStoredImpossibleDate(type, item)) return item;
    try {
      return inServedForm(type, toOperand({ type: storedType(type) }, item));
    } catch (error) {
      throw error instanceof ValueProblem ? invalid() : error;
    }
  });
}
