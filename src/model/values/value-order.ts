// Compares values in the API's spelling without passing them through a float or a Date, which would round them.

import { decimalDigits } from "../../catalog/decimal-digits.js";
import { parseTimestamp } from "../../catalog/timestamps.js";
import type { ScalarName } from "../../config/names.js";
import { compareText } from "../../core/collections.js";
import { significantDigits } from "../../core/json.js";

/** Negative if `a` comes first, and 0 if they are equal. NaN if either has no place in the order. */
export type ValueOrder = (a: string, b: string) => number;

const infinities: Record<string, number> = { infinity: 1, "-infinity": -1 };

const withInfinities =
  (finite: ValueOrder): ValueOrder =>
  (a, b) => {
    const [first, second] = [infinities[a.toLowerCase()], infinities[b.toLowerCase()]];
    return first || second ? (first ?? 0) - (second ?? 0) : finite(a, b);
  };

const numbers = withInfinities((a, b) => {
  if (a === "NaN" || b === "NaN") return Number.NaN;
  const [first, second] = [decimalDigits(a), decimalDigits(b)];
  const sign = (text: string) => (text.startsWith("-") ? -1 : 1);
  if (!first || !second || sign(a) !== sign(b)) return (first ? sign(a) : 0) - (second ? sign(b) : 0);
  return sign(a) * (first.before - second.before || compareText(significantDigits(a), significantDigits(b)));
});

const times = (asTimestamp: (text: string) => string) =>
  withInfinities((a, b) => {
    const [first, second] = [parseTimestamp(asTimestamp(a)), parseTimestamp(asTimestamp(b))];
    if (!first || !second) return Number.NaN;
    return first.seconds - second.seconds || compareText(first.fraction, second.fraction);
  });

const timestamps = times((text) => text);

/** A duration has no order, because a month has no fixed length. */
export const valueOrders: Partial<Record<ScalarName, ValueOrder>> = {
  Int: numbers,
  SafeInt: numbers,
  BigInt: numbers,
  Decimal: numbers,
  Double: numbers,
  DateTime: timestamps,
  LocalDateTime: timestamps,
  Date: times((text) => text.replace(/( BC)?$/, "T00:00$1")),
  LocalTime: times((text) => `1970-01-01T${text}`),
};
