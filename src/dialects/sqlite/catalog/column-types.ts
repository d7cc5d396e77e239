import type { ColumnType, ValueKind } from "../../../catalog/catalog.js";
import { isNumberText, roundTrips } from "../values/numbers.js";
import { standardDate, standardForms, standardTime } from "../values/times.js";

/** What SQLite converts a column's values to when it can. It is `native.stored`. */
type Affinity = "integer" | "text" | "blob" | "real" | "numeric";

/** SQLite's own rules, in its order: "POINT" holds "INT". */
function affinityOf(name: string): Affinity {
  if (name.includes("INT")) return "integer";
  if (/CHAR|CLOB|TEXT/.test(name)) return "text";
  if (name === "" || name.includes("BLOB")) return "blob";
  return /REAL|FLOA|DOUB/.test(name) ? "real" : "numeric";
}

const kindsByName: [RegExp, ValueKind][] = [
  [/^BOOL(EAN)?$/, "boolean"],
  [/\b(BIG ?INT|INT8|INT64)\b/, "bigint"],
  [/\b(TINY|SMALL|MEDIUM)?INT(EGER|2|4)?\b/, "int"],
  [/^(UNSIGNED )?(NUMERIC|DECIMAL|DEC|NUM|NUMBER|MONEY)( UNSIGNED)?$/, "decimal"],
  [/^(TIMESTAMPTZ|TIMESTAMP WITH TIME ZONE|DATETIMEOFFSET)$/, "dateTime"],
  [/^(DATETIME2?|SMALLDATETIME|TIMESTAMP( WITHOUT TIME ZONE)?)$/, "localDateTime"],
  [/^DATE$/, "date"],
  [/^TIME( WITHOUT TIME ZONE)?$/, "localTime"],
  [/^UUID$/, "uuid"],
  [/^JSONB?([ _]TEXT)?$/, "json"],
  [/CHAR|CLOB|TEXT/, "text"],
  [/BLOB|BINARY|^BYTEA$/, "bytes"],
  [/REAL|FLOA|DOUB/, "double"],
];

const inexact = "SQLite keeps a 64-bit integer or about 15 digits, so it would be rounded";
const outOfTime = "SQLite's times run from the year 1 to 9999";

type Problem = NonNullable<ColumnType["problemWith"]>;

const timeProblem: Problem = (value) => (standardTime(String(value)) ? undefined : outOfTime);

const problems: Partial<Record<ValueKind, Problem>> = {
  // A number just below the least 64-bit integer would be converted to a double that equals that integer.
  bigint: (value) =>
    Number(value) === -(2 ** 63) && !roundTrips(String(value), 1) ? "out of range" : undefined,
  decimal(value) {
    if (!isNumberText(String(value))) return "it must be a finite number";
    return roundTrips(String(value)) ? undefined : inexact;
  },
  double: (value) => (value === "NaN" ? "SQLite has no NaN" : undefined),
  dateTime: timeProblem,
  localDateTime: timeProblem,
  date: (value) => (standardDate(String(value)) ? undefined : outOfTime),
};

/** Where the affinity is numeric, text that looks like a number becomes one. */
const conversionProblems: Partial<Record<ValueKind, Problem>> = {
  json: (value) => (isNumberText(String(value)) && !roundTrips(String(value)) ? inexact : undefined),
  other(value) {
    const text = String(value);
    if (!isNumberText(text.trim())) return undefined;
    const plain = /^(?!-0$)-?(0|[1-9]\d*)(\.\d*[1-9])?$/.test(text) && !/^-?0\.0000/.test(text);
    const kept = plain && roundTrips(text, text.includes(".") ? 15 : 1) && Math.abs(Number(text)) <= 2 ** 63;
    return kept ? undefined : "SQLite would turn this text into a number, and spell it differently";
  },
};

function ofKind(kind: ValueKind, display: string, affinity: Affinity, collation?: string): ColumnType {
  const converts = affinity !== "text" && affinity !== "blob";
  return {
    kind,
    dimensions: 0,
    display,
    sortable: kind !== "json",
    bits: kind === "int" || kind === "bigint" || kind === "double" ? 64 : undefined,
    storedVerbatim: kind in standardForms || kind === "other" || undefined,
    holdsNul: kind === "text" || kind === "other",
    problemWith: problems[kind] ?? (converts ? conversionProblems[kind] : undefined),
    native: { stored: affinity, parameter: affinity, packs: true, collation },
  };
}

export interface DeclaredColumn {
  /** The type's name as it was written, which may be any words or none. */
  declared: string;
  /** In a STRICT table, ANY converts nothing. */
  strict?: boolean;
  collation?: string;
  /** The column as `table.column`. */
  holder?: string;
}

/** SQLite enforces neither a declared type nor its length. They say what the column is meant to hold. */
export function declaredType({ declared, strict, collation, holder }: DeclaredColumn): ColumnType {
  const name = declared
    .replace(/\(.*?\)/s, " ")
    .replace(/\s+/g, " ")
    .trim()
    .toUpperCase();
  const [, size, places] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(declared) ?? [];
  const affinity = strict && name === "ANY" ? "blob" : affinityOf(name);
  const kind = kindsByName.find(([pattern]) => pattern.test(name))?.[1] ?? "other";
  const make = (each: ValueKind) => ({
    ...ofKind(each, declared || "untyped", affinity, collation),
    holder,
    holdsAnyType: !strict || name === "ANY",
  });
  const type: ColumnType = make(kind);

  switch (kind) {
    case "boolean":
      return { ...type, underlying: make("int") };
    case "int": {
      const small = /SMALL|TINY|INT2/.test(name);
      const bits = small && !name.includes("UNSIGNED") ? 16 : small || /MEDIUM|INT4/.test(name) ? 32 : 64;
      return { ...type, bits, underlying: make("bigint") };
    }
    case "decimal":
      return Number(size) > 0 ? { ...type, precision: Number(size), scale: Number(places ?? 0) } : type;
    case "text":
      return Number(size) > 0 ? { ...type, maxCharacters: Number(size) } : type;
    case "dateTime":
    case "localDateTime":
    case "localTime":
      return { ...type, scale: size ? Math.min(Number(size), 6) : undefined, underlying: make("other") };
    case "date":
    case "uuid":
      return { ...type, underlying: make("other") };
    default:
      return type;
  }
}

/** The type of a value that belongs to no column, so nothing converts it. */
export const typeFor = (kind: ValueKind): ColumnType => ({
  ...ofKind(kind, kind, "blob"),
  ...(kind === "int" && { bits: 32 }),
});
