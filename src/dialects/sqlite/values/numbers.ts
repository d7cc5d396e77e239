import { averageText } from "../../common/average.js";

// SQLite has 64-bit integers and doubles, and no decimals. The decimal that a double stands for is its
// shortest spelling, so a decimal can be stored when that spelling gives it back.

/** The number `units` × 10^-`places`. */
interface ExactDecimal {
  units: bigint;
  places: number;
}

const numberPattern = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
const maxPlaces = 400;

export const isNumberText = (text: string) => numberPattern.test(text);

/**
 * Parses a decimal, with the fewest places. Returns undefined for text that is not a number or is far outside a
 * double's range.
 */
function parseExact(text: string): ExactDecimal | undefined {
  const [, sign, whole = "", fraction = "", exponent = "0"] = numberPattern.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const all = whole + fraction;
  let end = all.length;
  while (all[end - 1] === "0") end--;
  if (end === 0) return { units: 0n, places: 0 };
  const digits = all.slice(all.search(/[1-9]/), end);
  const places = end - whole.length - Number(exponent);
  if (Math.abs(places) > maxPlaces || digits.length > maxPlaces) return undefined;
  const exact = { units: BigInt(sign === "-" ? `-${digits}` : digits), places };
  return withPlaces(exact, Math.max(places, 0));
}

const withPlaces = ({ units, places }: ExactDecimal, wanted: number): ExactDecimal => ({
  units: units * 10n ** BigInt(wanted - places),
  places: wanted,
});

function format(exact: ExactDecimal, minPlaces = 0): string {
  const { units, places } = withPlaces(exact, Math.max(exact.places, minPlaces));
  const digits = String(units < 0n ? -units : units).padStart(places + 1, "0");
  const point = digits.length - places;
  return `${units < 0n ? "-" : ""}${digits.slice(0, point)}${places > 0 ? "." : ""}${digits.slice(point)}`;
}

const isInt64 = ({ units, places }: ExactDecimal) => places === 0 && BigInt.asIntN(64, units) === units;

/** Whether a column of numeric affinity gives this number back, from a double that is spelled in `digits` digits. */
export function roundTrips(text: string, digits?: number): boolean {
  const exact = parseExact(text);
  if (!exact) return false;
  if (isInt64(exact)) return true;
  const back = parseExact(Number(text).toPrecision(digits));
  return back?.units === exact.units && back.places === exact.places;
}

/**
 * Formats a double with extra digits. SQLite's parser can be one bit off for a short literal, but not for a long
 * one.
 */
export function doubleText(value: number): string {
  if (Number.isSafeInteger(value)) return String(value);
  if (!Number.isFinite(value)) return value > 0 ? "9e999" : "-9e999";
  return value.toPrecision(Math.abs(value) === Number.MAX_VALUE ? 17 : 18);
}

/** Formats a decimal so that SQLite parses it as the exact integer or the nearest double. */
export function decimalText(text: string): string {
  const exact = parseExact(text);
  return exact && isInt64(exact) ? String(exact.units) : doubleText(Number(text));
}

function storedDecimal(text: string): ExactDecimal | undefined {
  if (!isNumberText(text)) return undefined;
  return parseExact(/^-?\d+$/.test(text) ? text : String(Number(text)));
}

/** A stored number with at least `scale` places. It keeps any further ones. */
export function formatDecimal(text: string, scale: number): string | undefined {
  if (scale <= 20 && isNumberText(text)) {
    const value = Number(text);
    if (Math.abs(value) * 10 ** scale < 1e15) {
      const fixed = value.toFixed(scale);
      if (Number(fixed) === value) return fixed;
    }
  }
  const exact = storedDecimal(text);
  return exact && format(exact, scale);
}

/** The number of decimal places by which SQL scales a column's values in order to sum them as integers. */
export const summedPlaces = (scale: number | undefined) => Math.min(scale ?? 4, 9);

/** Reads `count:units:others`: the sum of the values that are small whole units, and a list of the rest. */
function readTotal(
  text: string,
  scale: number | undefined,
): { total: ExactDecimal; count: bigint } | undefined {
  const [, count, units, others] = /^(\d+):(-?\d+):(.*)$/s.exec(text) ?? [];
  if (!count || !units) return undefined;
  let total = { units: BigInt(units), places: summedPlaces(scale) };
  for (const other of others ? others.split(",") : []) {
    const term = storedDecimal(other);
    if (!term) return undefined;
    const places = Math.max(total.places, term.places);
    total = { units: withPlaces(total, places).units + withPlaces(term, places).units, places };
  }
  while (total.places > 0 && total.units % 10n === 0n)
    total = { units: total.units / 10n, places: total.places - 1 };
  return { total, count: BigInt(count) };
}

export function formatSum(text: string, scale: number | undefined): string | undefined {
  const read = readTotal(text, scale);
  return read && format(read.total, scale);
}

export function formatAverage(text: string, scale: number | undefined): string | undefined {
  const read = readTotal(text, scale);
  if (!read) return undefined;
  const { units, places } = withPlaces(read.total, read.total.places + 50);
  return averageText(format({ units: units / read.count, places }), scale);
}
