import type { ColumnType } from "../../catalog/catalog.js";
import { decimalDigits } from "../../catalog/decimal-digits.js";
import { isZeroDate } from "../../catalog/timestamps.js";
import { checkMicroseconds, durationAmounts } from "./times.js";
import { ValueProblem } from "./value-problem.js";

export const holdsDay = ({ kind }: ColumnType) =>
  kind === "date" || kind === "localDateTime" || kind === "dateTime";

/** Refuses a value that the column would round, cut short or overflow on. Databases do some of that silently. */
export function checkFits(type: ColumnType, value: string | number | boolean): void {
  const problem = fitProblem(type, value);
  if (problem) throw new ValueProblem(`${problem} (the column is ${type.display})`);
}

/** Refuses a value that this database cannot store or compare with, though another can. */
export function checkSupported<T extends string | number | boolean>(
  type: ColumnType,
  value: T,
  storing: boolean,
): T {
  const isDay = holdsDay(type);
  if (isDay && !type.zeroDates && isZeroDate(String(value))) throw new ValueProblem("there is no such date");
  if ((isDay || type.kind === "localTime") && (storing || !type.storedVerbatim))
    checkMicroseconds(String(value));
  const problem = type.problemWith?.(value, storing);
  if (problem) throw new ValueProblem(`${problem} (the column is ${type.display})`);
  return value;
}

function fitProblem(type: ColumnType, value: string | number | boolean): string | undefined {
  switch (type.kind) {
    case "int":
      return type.bits === 16 && (Number(value) < -32_768 || Number(value) > 32_767)
        ? "out of range"
        : undefined;
    case "bigint":
      return String(value).length > 18 &&
        BigInt[type.unsigned ? "asUintN" : "asIntN"](64, BigInt(value)) !== BigInt(value)
        ? "out of range"
        : undefined;
    case "decimal":
      return decimalProblem(type, String(value));
    case "double":
      return type.bits === 32 && typeof value === "number" ? float32Problem(value) : undefined;
    case "text":
      return textProblem(type, String(value));
    case "other":
    case "dateTime":
    case "localDateTime":
    case "localTime": {
      if (type.scale === undefined) return undefined;
      const digits = /\.(\d*[1-9])/.exec(String(value))?.[1]?.length ?? 0;
      return digits > type.scale ? "the fraction of a second would be rounded" : undefined;
    }
    case "duration":
      return type.scale === undefined || fitsInterval(type, String(value))
        ? undefined
        : "the duration would be rounded";
    default:
      return undefined;
  }
}

/** If `bits` is set, the column stores an integer count of its smallest unit, as PostgreSQL's money does. */
function decimalProblem({ precision, scale, bits }: ColumnType, text: string): string | undefined {
  if (text.endsWith("Infinity") ? precision || bits : text === "NaN" && bits)
    return "it must be a finite number";
  const reach = scale === undefined ? undefined : decimalDigits(text);
  if (!reach || scale === undefined) return undefined;
  if (reach.after > scale) return `it would be rounded to ${scale} decimal places`;
  if (bits && (reach.before + scale > 19 || (reach.before + scale === 19 && !fitsInUnits(text, bits))))
    return "out of range";
  return precision !== undefined && reach.before > precision - scale ? "out of range" : undefined;
}

/** Whether a number that has 19 digits in its smallest unit fits an integer of this many bits. */
function fitsInUnits(text: string, bits: number): boolean {
  const digits = text
    .replace(/e.*|\D/gi, "")
    .replace(/^0+/, "")
    .padEnd(19, "0")
    .slice(0, 19);
  const units = BigInt(text.startsWith("-") ? `-${digits}` : digits);
  return BigInt.asIntN(bits, units) === units;
}

/** A number fits a 32-bit float when the stored one still has every digit that was written. */
function float32Problem(value: number): string | undefined {
  const stored = Math.fround(value);
  if (stored === value) return undefined;
  if (!Number.isFinite(stored) || stored === 0) return "out of range";
  const { before, after } = decimalDigits(String(value)) ?? { before: 1, after: 0 };
  const digits = before + after;
  if (Number(stored.toPrecision(digits)) === value) return undefined;
  // Next to a power of two, the shortest decimal form of a float is not always the nearest one.
  const powerOfTwo = 2 ** Math.round(Math.log2(Math.abs(stored))) === Math.abs(stored);
  if (powerOfTwo && digits <= 9 && Math.abs(stored - value) < 10 ** -after) return undefined;
  return "it would be rounded, to about 7 digits";
}

function textProblem({ maxCharacters, maxBytes }: ColumnType, text: string): string | undefined {
  if (maxBytes !== undefined && Buffer.byteLength(text) > maxBytes) return `longer than ${maxBytes} bytes`;
  if (maxCharacters === undefined || text.length <= maxCharacters) return undefined;
  const tooLong = text.length > maxCharacters * 2 || [...text].length > maxCharacters;
  return tooLong ? `longer than ${maxCharacters} characters` : undefined;
}

function fitsInterval({ smallestUnit, scale = 6 }: ColumnType, text: string): boolean {
  const { months, days, microseconds } = durationAmounts(text);
  switch (smallestUnit) {
    case "year":
    case "month":
      return microseconds === 0n && days === 0n && (smallestUnit === "month" || months % 12n === 0n);
    case "day":
      return microseconds === 0n;
    case "hour":
      return microseconds % 3_600_000_000n === 0n;
    case "minute":
      return microseconds % 60_000_000n === 0n;
    default:
      return microseconds % 10n ** BigInt(6 - scale) === 0n;
  }
}
