import { failure } from "./errors.js";

/** A number inside a JSON column that a JavaScript number would round. It can be written back as it is. */
export class ExactNumber {
  readonly digits: string;

  constructor(digits: string) {
    if (!/^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(digits))
      throw failure("BAD_USER_INPUT", "An ExactNumber takes a JSON number.");
    this.digits = digits;
  }

  toString(): string {
    return this.digits;
  }
}

export type Json = string | number | boolean | null | ExactNumber | Json[] | { [key: string]: Json };

const marker = `exact${Math.random().toString(36).slice(2)}:`;
const significant = (digits: string) => digits.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");

export function parseJson(text: string): unknown {
  if (!/[:,[]\s*-?([\d.]{16}|[\d.]+e[+-]?\d{3})/i.test(text)) return JSON.parse(text);
  let inString = false;
  const marked = text.replace(/\\.|"|-?\d[\d.e+-]*/gi, (token) => {
    if (token === '"') inString = !inString;
    else if (!inString && significant(token) !== significant(String(Number(token))))
      return `"${marker}${token}"`;
    return token;
  });
  return JSON.parse(marked, (_, value) =>
    typeof value === "string" && value.startsWith(marker)
      ? new ExactNumber(value.slice(marker.length))
      : value,
  );
}

/** JSON.stringify would write NaN and an invalid date as null, and refuse a bigint. */
function keepValue(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (value instanceof ExactNumber) return marker + value.digits;
  if (value === null && this[key] instanceof Date) throw new Error(`"${key}" is an invalid date.`);
  if (Object.is(value, -0)) return `${marker}-0`;
  return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value))
    ? String(value)
    : value;
}

export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value, keepValue).replace(new RegExp(`"${marker}([^"]+)"`, "g"), "$1");
  } catch (cause) {
    throw failure("BAD_USER_INPUT", `A value cannot be sent: ${(cause as Error).message}`, { cause });
  }
}
