import type { ColumnType, ValueKind } from "../../catalog/catalog.js";
import { decimalDigits, decimalPattern } from "../../catalog/decimal-digits.js";
import type { ScalarName } from "../../config/names.js";
import { ExactNumber, significantDigits } from "../../core/json.js";
import { parseDate, parseDateTime, parseDuration, parseLocalDateTime, parseLocalTime } from "./times.js";
import { ValueProblem } from "./value-problem.js";

export const scalarOfKind: Record<ValueKind, ScalarName> = {
  boolean: "Boolean",
  int: "Int",
  bigint: "BigInt",
  decimal: "Decimal",
  double: "Double",
  text: "String",
  uuid: "UUID",
  json: "JSON",
  bytes: "Bytes",
  dateTime: "DateTime",
  localDateTime: "LocalDateTime",
  date: "Date",
  localTime: "LocalTime",
  duration: "Duration",
  enum: "String",
  textSearch: "String",
  other: "String",
};

/** The scalar that a type is served as, unless the config says otherwise. */
export const scalarOf = ({ kind, bits }: ColumnType): ScalarName =>
  kind === "int" && bits === 64 ? "SafeInt" : scalarOfKind[kind];

const nonFinite = ["NaN", "Infinity", "-Infinity"];

function wholeNumber(value: unknown): number | undefined {
  if (value instanceof ExactNumber && (decimalDigits(value.digits)?.after ?? 0) <= 0)
    return Number(value.digits) + 0;
  return typeof value === "number" && Number.isInteger(value) ? value + 0 : undefined;
}

function safeInteger(value: unknown, expectation: string): number {
  const number = wholeNumber(value);
  if (number !== undefined && Number.isSafeInteger(number)) return number;
  throw new ValueProblem(expectation);
}

const mostPrintedDigits = 100;

/**
 * Whether the text is a way of printing this double: its shortest form, or its digits rounded or truncated to
 * some length.
 */
function isPrintedFormOf(text: string, double: number): boolean {
  const written = significantDigits(text);
  const printed = (length?: number) => significantDigits(double.toPrecision(length));
  return (
    written === printed() ||
    written === printed(Math.min(written.length, mostPrintedDigits)) ||
    printed(mostPrintedDigits).startsWith(written)
  );
}

/**
 * Each parser checks a client's value and returns its canonical wire form, which it also accepts unchanged.
 * An error never repeats the value, which may be a password.
 */
export const parseScalar: Record<ScalarName, (value: unknown) => unknown> = {
  Boolean(value) {
    if (typeof value === "boolean") return value;
    throw new ValueProblem("expected true or false");
  },
  Int(value) {
    const number = wholeNumber(value);
    if (number !== undefined && number >= -(2 ** 31) && number < 2 ** 31) return number;
    throw new ValueProblem("expected a whole number from -2147483648 to 2147483647");
  },
  SafeInt: (value) => safeInteger(value, "expected a whole number within ±9007199254740991"),
  BigInt(value) {
    if (typeof value === "bigint" || (typeof value === "string" && /^-?\d+$/.test(value)))
      return String(value);
    return String(
      safeInteger(value, "expected a string of digits, or a whole number within ±9007199254740991"),
    );
  },
  Decimal(value) {
    const numeric = typeof value === "number" || typeof value === "bigint" || value instanceof ExactNumber;
    const text = numeric ? String(value) : value;
    if (typeof text === "string" && (decimalPattern.test(text) || nonFinite.includes(text))) return text;
    throw new ValueProblem('expected a decimal number such as "12.50"');
  },
  Double(value) {
    if (typeof value === "string" && nonFinite.includes(value)) return value;
    if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
    if (!(value instanceof ExactNumber))
      throw new ValueProblem('expected a number, "NaN", "Infinity" or "-Infinity"');
    const number = Number(value.digits);
    if (!Number.isFinite(number) || (number === 0 && decimalDigits(value.digits)))
      throw new ValueProblem("the number is outside the range of a double");
    if (isPrintedFormOf(value.digits, number)) return number;
    throw new ValueProblem("it would be rounded, to about 16 digits");
  },
  String(value) {
    if (typeof value === "string") return value;
    throw new ValueProblem("expected a string");
  },
  UUID(value) {
    const match = typeof value === "string" && /^(\w{8})-?(\w{4})-?(\w{4})-?(\w{4})-?(\w{12})$/.exec(value);
    if (match && !/[^0-9a-f-]/i.test(value)) return match.slice(1).join("-").toLowerCase();
    throw new ValueProblem('expected a UUID such as "0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f"');
  },
  JSON: (value) => value,
  Bytes(value) {
    if (typeof value === "string") {
      const canonical = Buffer.from(value, "base64").toString("base64");
      if (canonical === value || canonical.replace(/=+$/, "") === value) return canonical;
    }
    throw new ValueProblem("expected base64 with no line breaks");
  },
  DateTime: parseDateTime,
  LocalDateTime: parseLocalDateTime,
  Date: parseDate,
  LocalTime: parseLocalTime,
  Duration: parseDuration,
};
