import { ValueProblem } from "./value-problem.js";

// Times are checked as text and never pass through Date, which would drop microseconds and shift zones.
const day = String.raw`\d{4,7}-(?:0\d|1[0-2])-(?:[0-2]\d|3[01])`;
const clock = String.raw`(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,30})?)?`;
const zone = String.raw`(?:[Zz]|[+-](?:0\d|1[0-5])(?::?[0-5]\d(?::[0-5]\d)?)?)`;
const era = "(?: BC)?";

function daysIn(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 ? (leap ? 29 : 28) : [4, 6, 9, 11].includes(month) ? 30 : 31;
}

/** Checks the day against the length of its month, which the pattern cannot do. */
export function dateExists(text: string): boolean {
  const yearEnd = text.indexOf("-");
  if (yearEnd === -1 || /^\d+-(?:00|\d\d-00)/.test(text)) return true;
  const year = Number.parseInt(text, 10);
  const twoDigits = (at: number) => (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
  const date = twoDigits(yearEnd + 4);
  return date <= 28 || date <= daysIn(text.endsWith("BC") ? 1 - year : year, twoDigits(yearEnd + 1));
}

export function checkMicroseconds(text: string): void {
  if (/\.\d{6}0*[1-9]/.test(text)) throw new ValueProblem("the database keeps no digits past microseconds");
}

function timeParser(pattern: string, expectation: string, endless = true): (value: unknown) => string {
  const expression = new RegExp(`^${pattern}$`);
  return (value) => {
    if (endless && (value === "infinity" || value === "-infinity")) return value;
    if (typeof value !== "string" || !expression.test(value))
      throw new ValueProblem(`expected ${expectation}`);
    if (!dateExists(value)) throw new ValueProblem("there is no such date");
    return value;
  };
}

const parseInstant = timeParser(
  `${day}[Tt ]${clock}${zone}${era}`,
  'a time with an offset, such as "2024-03-09T18:30:00Z"',
);

/** A Date can only come from server-side code: a fill function, a hook, or `execute`. */
export const parseDateTime = (value: unknown) => parseInstant(value instanceof Date ? value.toJSON() : value);
export const parseLocalDateTime = timeParser(
  `${day}[Tt ]${clock}${era}`,
  'a time with no offset, such as "2021-01-01T08:30:00"',
);
export const parseDate = timeParser(day + era, 'a date such as "2021-01-31"');
export const parseLocalTime = timeParser(
  String.raw`(?:${clock}|24:00(?::00(?:\.0+)?)?)`,
  'a time of day such as "08:30:00"',
  false,
);

const whole = String.raw`(-?\d{1,20})`;
const fractional = String.raw`(-?\d{1,20}(?:\.\d{1,30})?)`;
const duration = new RegExp(
  `^(-)?P(?!$)(?:${whole}Y)?(?:${whole}M)?(?:${fractional}W)?(?:${fractional}D)?` +
    `(?:T(?!$)(?:${fractional}H)?(?:${fractional}M)?(?:${fractional}S)?)?$`,
);

export function parseDuration(value: unknown): string {
  if (value === "infinity" || value === "-infinity") return value;
  if (typeof value !== "string" || !duration.test(value)) {
    throw new ValueProblem('expected an ISO 8601 duration such as "P1DT2H30M"');
  }
  checkMicroseconds(value);
  // The database accepts a sign on each part of a duration, but not one before the leading P.
  if (!value.startsWith("-")) return value;
  return value.slice(1).replace(/-?[\d.]+/g, (part) => (part.startsWith("-") ? part.slice(1) : `-${part}`));
}

/** Splits a valid duration into months, days and microseconds, which the database stores separately. */
export function durationAmounts(text: string): { months: bigint; days: bigint; microseconds: bigint } {
  const [years, months, weeks, days, hours, minutes, seconds] = (duration.exec(text) ?? [])
    .slice(2)
    .map(millionths);
  const dayMillionths = (weeks ?? 0n) * 7n + (days ?? 0n);
  return {
    months: ((years ?? 0n) * 12n + (months ?? 0n)) / 1_000_000n,
    days: dayMillionths / 1_000_000n,
    microseconds:
      (dayMillionths % 1_000_000n) * 86_400n +
      (hours ?? 0n) * 3600n +
      (minutes ?? 0n) * 60n +
      (seconds ?? 0n),
  };
}

function millionths(amount = "0"): bigint {
  const [before = "", after = ""] = amount.split(".");
  return BigInt(before + after.padEnd(6, "0").slice(0, 6));
}
