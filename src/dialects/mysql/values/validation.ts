import { isIP } from "node:net";
import type { ColumnType } from "../../../catalog/catalog.js";
import { decimalDigits } from "../../../catalog/decimal-digits.js";
import type { MysqlNative } from "../catalog/native-type.js";
import { keepsDouble } from "./fixed-doubles.js";
import { withExactNumbers } from "./json-numbers.js";

const maxDigits = 65;

/** A decimal parameter has this many places, and the rest of its 65 digits before the point. */
export function decimalPlaces({ precision = 0, scale = 0 }: ColumnType): number {
  return Math.max(scale, Math.min(30, maxDigits - (precision - scale)));
}

/**
 * Returns why MySQL cannot take a value exactly. It would clamp or round such a value, or read it as 0 or NULL,
 * and in a comparison it would do so silently.
 */
export function problemWith(
  type: ColumnType,
  value: string | number | boolean,
  storing: boolean,
): string | undefined {
  const native: MysqlNative = type.native;
  const text = String(value);
  switch (type.kind) {
    case "int":
    case "bigint":
      return text.length > maxDigits ? "out of range" : undefined;
    case "decimal":
    case "double":
      return numberProblem(type, text, storing);
    case "dateTime":
    case "localDateTime":
    case "date":
      if (!/^\d{4}-.*[^C]$/.test(text)) return "the database knows only the years 1 to 9999";
      if (storing && /^0000-(?!00)\d\d-(?!00)/.test(text)) return "there is no year 0";
      return storing && /^\d+-(00|\d\d-00)/.test(text) && !native.server?.storesZeroDates
        ? "the server's sql_mode does not allow zero dates"
        : undefined;
    case "text":
      return storing && mayLoseSpaces(native, text) ? `longer than ${native.maxTextBytes} bytes` : undefined;
    case "bytes":
      return storing ? bytesProblem(type, Buffer.byteLength(text, "base64")) : undefined;
    case "json":
      return native.server?.jsonIsText === false &&
        withExactNumbers(text, native.server.misroundsJsonDoubles) === undefined
        ? "it holds a number that the database would round to a double"
        : undefined;
    case "uuid":
      // MariaDB takes these for another UUID with its parts swapped.
      return native.stored === "uuid" && /^.{14}[89a-f].{4}(0[^0]|[1-7].|80)/.test(text)
        ? "MariaDB has no UUID of this version and variant"
        : undefined;
    case "other":
      return formatProblem(type, text, storing);
    default:
      return undefined;
  }
}

/** Returns "out of range" for a number outside its column's range. */
export function rangeProblem(type: ColumnType, text: string): string | undefined {
  if (type.kind === "int" || type.kind === "bigint") return integerProblem(type.native, BigInt(text));
  return type.unsigned && text.startsWith("-") && decimalDigits(text) ? "out of range" : undefined;
}

function integerProblem({ stored, range }: MysqlNative, value: bigint): string | undefined {
  // A year of two digits would be given a century.
  if (stored === "year") return value === 0n || (value > 1900n && value < 2156n) ? undefined : "out of range";
  const [least = value, greatest = value] = range?.map(BigInt) ?? [];
  return value < least || value > greatest ? "out of range" : undefined;
}

function numberProblem(type: ColumnType, text: string, storing: boolean): string | undefined {
  if (!/\d/.test(text)) return "it must be a finite number";
  const reach = decimalDigits(text);
  if (!reach) return undefined;
  if (type.kind === "double") {
    if (!storing || type.scale === undefined) return undefined;
    const kept = type.bits === 64 ? keepsDouble(Number(text), type.scale) : reach.after <= type.scale;
    return kept ? undefined : `it would be rounded to ${type.scale} decimal places`;
  }
  const places = decimalPlaces(type);
  return reach.after > places || reach.before > maxDigits - places
    ? "it has more digits than the database can work with"
    : undefined;
}

/** The most bytes that an ASCII character and any other take, where that is not one each. */
const characterBytes: [RegExp, number, number][] = [
  [/^(big5|cp932|euckr|gb2312|gbk|sjis)$/, 1, 2],
  [/^(eucjpms|ujis)$/, 1, 3],
  [/^gb18030$/, 1, 4],
  [/^(ucs2|utf16|utf16le)$/, 2, 2],
  [/^utf32$/, 4, 4],
];

/**
 * Whether the server would silently cut trailing white space to fit the column. It refuses other overlong text
 * itself.
 */
function mayLoseSpaces({ maxTextBytes, charset = "" }: MysqlNative, text: string): boolean {
  if (maxTextBytes === undefined || !/\s/.test(text.slice(-1))) return false;
  const [, ascii = 1, other = 1] = characterBytes.find(([names]) => names.test(charset)) ?? [];
  const others = text.replace(/[\0-\x7f]+/g, "").length;
  return (text.length - others) * ascii + others * other > maxTextBytes;
}

function bytesProblem({ maxBytes, fixedBytes }: ColumnType, length: number): string | undefined {
  if (fixedBytes !== undefined && length !== fixedBytes) return `it must be exactly ${fixedBytes} bytes`;
  return maxBytes !== undefined && length > maxBytes ? `longer than ${maxBytes} bytes` : undefined;
}

function formatProblem({ display, native }: ColumnType, text: string, storing: boolean): string | undefined {
  const { stored, width }: MysqlNative = native;
  if (stored === "bit")
    return text.length === width && /^[01]+$/.test(text) ? undefined : `expected ${width} binary digits`;
  if (stored === "inet4" || stored === "inet6") {
    const version = Number(stored.at(-1));
    return isIP(text) === version ? undefined : `expected an IPv${version} address`;
  }
  if (stored === "time")
    return /^-?([0-7]?\d?\d|8[0-2]\d|83[0-8]):[0-5]\d:[0-5]\d(\.\d{1,6})?$/.test(text)
      ? undefined
      : 'expected a time such as "-100:30:00"';
  // The server would read a number that is not a label as an ENUM position or a SET bit mask.
  const positions = stored === "labels" && /^\s*[+-]?\d+$/.test(text) && !display.includes(`'${text}'`);
  return storing && positions ? "the column has no such value" : undefined;
}
