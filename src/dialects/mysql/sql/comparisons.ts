import { Column, is, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { listOf } from "../../common/standard-sql.js";
import { type Fragments, mapParameter } from "../../contract.js";
import { nativeOf } from "../catalog/native-type.js";
import { quoteText } from "../driver/placeholders.js";
import { sessionCollation } from "../driver/session-settings.js";
import { cast, exactText, inCollation } from "./casts.js";
import { compareJsonText } from "./json.js";
import { regexSql } from "./regex.js";

/** Expressions that already have an explicit collation, which `compare` must not change. */
const hasExplicitCollation = new WeakSet<SQLWrapper>();

/** Converts text to the column's collation, so that an index can be used and no two collations are mixed. */
export function inColumnCollation(type: ColumnType, text: SQLWrapper): SQLWrapper {
  const { charset, collation } = nativeOf(type);
  return charset && collation ? inCollation(text, charset, collation) : text;
}

/**
 * The condition that the column's character set can hold the text. Conversion turns a missing character into
 * "?", which would equal a stored "?".
 */
export function fitsCharset(type: ColumnType, text: SQLWrapper): SQL | undefined {
  const { charset = "utf8mb4" } = nativeOf(type);
  if (charset === "utf8mb4") return undefined;
  return sql`${exactText(inColumnCollation(type, text))} = ${exactText(text)}`;
}

/** Converts text to utf8mb4, with a collation close to the column's own. */
const inUnicode = ({ native }: ColumnType, text: SQLWrapper) =>
  native.collation?.endsWith("_bin") ? exactText(text) : inCollation(text, "utf8mb4", sessionCollation);

/**
 * The collations whose indexes are safe for a LIKE prefix. Under some others, the index misses rows in which
 * a rare character follows the prefix.
 */
const prefixSafeCollations = /^(utf8(mb[34])?_general_ci|utf8mb4_(0900_ai|uca1400_ai|unicode_520)_ci)$/;

const labelsOf = (type: ColumnType) =>
  listOf((type.enum?.labels ?? []).map((each) => sql.raw(quoteText(each))));

/** An ENUM column sorts by its labels' positions, but compares as text, and any expression over it is text. */
const positionOf = (type: ColumnType, label: SQLWrapper) =>
  sql`if(${label} is null, null, field(${label}, ${labelsOf(type)}))`;

/**
 * An average, rounded exactly as `averageText` shows it, so that a cursor or a filter that holds an average
 * matches it again.
 */
function average({ scale = 0 }: ColumnType, value: SQLWrapper): SQL {
  // By default, AVG keeps only four more decimal places than its argument.
  const long = sql`avg(${value} + 0.${sql.raw("0".repeat(26))})`;
  const places = sql`16 - 4 * floor(log10(abs(${long}) + 1e-99) / 4)`;
  return sql`round(${long}, least(greatest(${places}, ${sql.raw(String(scale))}), 30))`;
}

type ComparisonSql = Pick<
  Fragments,
  | "compare"
  | "collated"
  | "same"
  | "isNull"
  | "orderTerm"
  | "aggregate"
  | "like"
  | "regex"
  | "equalsIgnoringCase"
>;

export function comparisonSql(mariadb: boolean): ComparisonSql {
  function compare(type: ColumnType, left: SQLWrapper, operator: string, right: SQLWrapper): SQL {
    if (type.kind === "json" && mariadb) return compareJsonText(left, operator, right);
    const equality = ["=", "<>", "<=>"].includes(operator);
    const plain = (a: SQLWrapper, b: SQLWrapper) => sql`${a} ${sql.raw(operator)} ${b}`;
    if (type.enum && !equality) return plain(positionOf(type, left), positionOf(type, right));
    if (is(right, Column) || hasExplicitCollation.has(right)) return plain(left, right);
    const comparison = plain(left, inColumnCollation(type, right));
    const fits = fitsCharset(type, right);
    if (!fits) return comparison;
    if (!equality) {
      // The server evaluates `fits` for a constant before it plans, so an index still applies.
      const wide = plain(inUnicode(type, left), inUnicode(type, right));
      return sql`((${fits} and ${comparison}) or (not (${fits}) and ${wide}))`;
    }
    return operator === "<>"
      ? sql`not (${compare(type, left, "=", right)})`
      : sql`(${comparison} and (${fits} or ${left} is null))`;
  }

  const asText = (type: ColumnType, value: SQLWrapper) => {
    const { stored, width } = nativeOf(type);
    return exactText(stored === "bit" ? sql`lpad(bin(${value}), ${sql.raw(String(width))}, '0')` : value);
  };

  return {
    compare,
    same: (type, left, right) =>
      type.kind === "json" && mariadb
        ? sql`coalesce(${compare(type, left, "=", right)}, ${left} <=> ${right})`
        : compare(type, left, "<=>", right),
    // In a column that is NOT NULL, IS NULL finds the zero date.
    isNull: (type, value) => (type.zeroDates ? sql`${value} <=> null` : sql`${value} is null`),

    collated(value, referenced, referencing) {
      if (!referenced.native.collation || referenced.native.collation === referencing.native.collation)
        return value;
      const collated = inColumnCollation(referenced, value);
      const fits = fitsCharset(referenced, value);
      const result = fits ? sql`if(${fits}, ${collated}, null)` : collated;
      hasExplicitCollation.add(result);
      return result;
    },

    orderTerm(type, value, descending, nulls) {
      const sorted = type.enum && !is(value, Column) ? positionOf(type, value) : value;
      const term = descending ? sql`${sorted} desc` : sql`${sorted}`;
      if (!nulls || (nulls === "last") === descending) return term;
      return sql`${value} is ${sql.raw(descending ? "not " : "")}null, ${term}`;
    },

    aggregate(aggregation, type, value) {
      const of = (argument: SQLWrapper) => sql`${sql.raw(aggregation)}(${argument})`;
      if (type.enum) return sql`elt(${of(positionOf(type, value))}, ${labelsOf(type)})`;
      return aggregation === "avg" && type.kind !== "double" ? average(type, value) : of(value);
    },

    like(type, column, pattern, ignoreCase) {
      const [text, wanted] = [asText(type, column), exactText(pattern)];
      if (ignoreCase) return sql`lower(${text}) like lower(${wanted})`;
      const indexed =
        type.kind === "text" && is(column, Column) && prefixSafeCollations.test(type.native.collation ?? "");
      if (!indexed) return sql`${text} like ${wanted}`;
      // The column's own LIKE lets an index find the pattern's first letters, whatever their case.
      const start = mapParameter(pattern, (whole) => `${/^(?:(?![%_\\])[ -~])*/.exec(whole)?.[0]}%`);
      return sql`(${column} like ${start} and ${text} like ${wanted})`;
    },
    regex: (type, column, pattern, ignoreCase) =>
      regexSql(mariadb, asText(type, column), pattern, ignoreCase),
    // The texts are compared as bytes, because = ignores trailing spaces.
    equalsIgnoringCase(type, column, text) {
      const given = exactText(type.native.stored === "char" ? sql`rtrim(${text})` : text);
      return sql`${cast(sql`lower(${asText(type, column)})`, "binary")} = ${cast(sql`lower(${given})`, "binary")}`;
    },
  };
}
