// MySQL keeps a JSON number as a 64-bit integer or as a double.

/** Strings come first, so that the digits inside them are passed over. */
const tokens = /"|\\.|-?\d[\d.eE+-]*/gs;

/** Replaces each number in JSON text. Returns undefined if `replace` returns undefined for any of them. */
function withNumbers(json: string, replace: (number: string) => string | undefined): string | undefined {
  let inString = false;
  let lost = false;
  const text = json.replace(tokens, (token) => {
    if (token === '"') inString = !inString;
    if (inString || token === '"') return token;
    const replacement = replace(token);
    lost ||= replacement === undefined;
    return replacement ?? token;
  });
  return lost ? undefined : text;
}

const significand = (number: string) => number.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");

const isInteger = (number: string) =>
  /^-?\d{1,20}$/.test(number) && BigInt(number) >= -(2n ** 63n) && BigInt(number) < 2n ** 64n;

/** How MySQL 8.0 reads `digits` times ten to the `power`: with one rounding more than it should. */
function misroundedValue(digits: number, power: number): number {
  if (power < -308) return misroundedValue(digits / 1e308, power + 308);
  return power < 0 ? digits / Number(`1e${-power}`) : digits * Number(`1e${power}`);
}

/** Finds a literal that MySQL 8.0's inexact parser reads as exactly this double. */
function compensatedLiteral(value: number): string | undefined {
  const size = Math.abs(value);
  for (const places of [undefined, 15, 16, 17, 18]) {
    const [mantissa = "", exponent] = size.toExponential(places).split("e");
    const nearest = BigInt(mantissa.replace(".", ""));
    const power = Number(exponent) - (String(nearest).length - 1);
    const step = 1n << BigInt(Math.max(0, nearest.toString(2).length - 53));
    const digits = [nearest, nearest - step, nearest + step].find(
      (each) => misroundedValue(Number(each), power) === size,
    );
    if (digits !== undefined) return `${value < 0 ? "-" : ""}${digits}e${power}`;
  }
  return undefined;
}

/** Rewrites JSON so that the server stores each number exactly, or returns undefined when that is impossible. */
export function withExactNumbers(json: string, misrounds: boolean): string | undefined {
  return withNumbers(json, (number) => {
    if (isInteger(number)) return number;
    const value = Number(number);
    if (!Number.isFinite(value) || significand(String(value)) !== significand(number)) return undefined;
    return misrounds && value !== 0 ? compensatedLiteral(value) : number;
  });
}
