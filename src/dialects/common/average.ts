import { decimalDigits } from "../../catalog/decimal-digits.js";

const significantDigits = 16;

/**
 * Rounds an average that was computed with digits to spare, to the places that PostgreSQL gives: at least
 * 16 significant digits, counted in groups of four, and at least the column's `scale`.
 */
export function averageText(digits: string, scale = 0): string {
  const [, sign = "", whole = "0", fraction = ""] = /^(-?)(\d+)(?:\.(\d+))?$/.exec(digits) ?? [];
  const group = Math.floor(((decimalDigits(digits)?.before ?? 0) - 1) / 4);
  const places = Math.max(significantDigits - 4 * group, scale, 0);
  const kept = BigInt(whole + fraction.padEnd(places + 1, "0").slice(0, places + 1));
  const units = String((kept + 5n) / 10n).padStart(places + 1, "0");
  const point = units.length - places;
  return (
    (/[1-9]/.test(units) ? sign : "") + units.slice(0, point) + (places > 0 ? `.${units.slice(point)}` : "")
  );
}
