import type { Value } from "../../catalog/value.js";

const mayHaveExponent = /[\d.][eE][+-]?\d/;
const quoteOrExponent = /\\.|"|(?<=[\d.])[eE][+-]?(\d+)/g;

/** How many digits the exponents in a decimal or in JSON text stand for. Strings inside the JSON do not count. */
export function digitsInExponents(value: Value | undefined): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + digitsInExponents(item), 0);
  if (typeof value !== "string" || !mayHaveExponent.test(value)) return 0;
  let digits = 0;
  let inString = false;
  for (const [token, exponent] of value.matchAll(quoteOrExponent)) {
    if (token === '"') inString = !inString;
    else if (exponent && !inString) digits += Number(exponent);
  }
  return digits;
}
