import type { NativeType } from "./native-type.js";
import type { QualifiedName } from "./qualified-name.js";

export type ValueKind =
  | "boolean"
  | "int"
  | "bigint"
  | "decimal"
  | "double"
  | "text"
  | "uuid"
  | "json"
  | "bytes"
  | "dateTime"
  | "localDateTime"
  | "date"
  | "localTime"
  | "duration"
  | "enum"
  | "textSearch"
  | "other";

export interface CatalogEnum extends QualifiedName {
  comment?: string;
  labels: string[];
}

/** A column's type, with domains resolved to what they stand on. */
export interface ColumnType {
  /** What one value is. For an array, what one element is. */
  kind: ValueKind;
  /** 0 for a single value, else how deep the array is declared. */
  dimensions: number;
  /** As a person would write it, for messages. */
  display: string;
  /** Its values have an order that means something to a client. */
  sortable: boolean;
  enum?: CatalogEnum;
  /** The domains it passes through, to name the column behind a domain's violation. */
  domains?: string[];
  /** The width of an integer or a floating-point number. An "int" of 64 bits is served as SafeInt. */
  bits?: 16 | 32 | 64;
  /** It holds no negative number, and an integer reaches twice as far. */
  unsigned?: boolean;
  maxCharacters?: number;
  maxBytes?: number;
  /** Shorter values are padded with zero bytes to this length. */
  fixedBytes?: number;
  /** The most digits a decimal may have. */
  precision?: number;
  /** Digits kept after the point, for decimals and for seconds. */
  scale?: number;
  /** The smallest unit that a duration keeps, when that is not a second. */
  smallestUnit?: "year" | "month" | "day" | "hour" | "minute";
  /**
   * The type that shows everything the column can hold, where this one shows only what it is meant to:
   * an integer under a boolean, or a bigint under a SafeInt. Another type in the config gets that one.
   */
  underlying?: ColumnType;
  /** The column, as `table.column`, for a decoder to name when it meets a value that only `underlying` shows. */
  holder?: string;
  /** It is a `tinyint(1)`, which only convention makes a boolean. */
  isTinyint?: boolean;
  /** Its text can hold NUL characters. */
  holdsNul?: boolean;
  /** It holds dates with a year, a month or a day of zero. */
  zeroDates?: boolean;
  /** Values stay as they were spelt: a stored time has any fraction, and a unique index may hold two that are equal. */
  storedVerbatim?: boolean;
  /** JSON that the database cannot test for containment. */
  noContainment?: boolean;
  /** The database does not enforce the declared type, so the column may hold values of any other. */
  holdsAnyType?: boolean;
  /** What stored values suggest. It is a function so that the catalog's JSON does not change with the rows. */
  inferredForm?(): InferredForm;
  /** The form in which values are stored, where that is not the one of `kind`. */
  form?: StoredForm;
  /** How a time that is stored as text is written. */
  spelling?: TimeFormat;
  /** Its text must be on the clocks of one zone. A time with an offset, which is read in UTC, does not fit. */
  refusesOffsets?: boolean;
  /** Set on a column whose stored values may not fit their form, and are therefore tested. */
  indexing?: IndexUsage;
  /** The error for a stored value that does not fit. */
  mismatchError?: { message: string; hint: string };
  /** What an insert stores in place of a default that is not in the column's form. */
  insertDefault?: { kind: "clock" } | { kind: "constant"; value: string | boolean };
  /** Why the database cannot store a value unchanged, or cannot compare with it exactly. It never quotes the value. */
  problemWith?(value: string | number | boolean, storing: boolean): string | undefined;
  /** How the dialect spells the type. Shared code only hands it back. */
  native: NativeType;
}

export type EpochUnit = "epochMs" | "epochSeconds";

/** What a column holds for true and for false. */
export type BooleanCodes = Record<"true" | "false", string | number>;

/** How the values that are served differ from those that are stored. */
export type Conversion =
  | { kind: "epoch"; unit: EpochUnit }
  /** With `ascending`, the database is sure to sort the code for false first. */
  | { kind: "codes"; codes: BooleanCodes; ascending: boolean }
  /** An instant that is stored as the time on the clocks of a zone. */
  | { kind: "instant"; timeZone: string }
  | { kind: "utf8" }
  | { kind: "uuid" };

/**
 * The form in which another application stores a value. SQL works on the stored values, so that indexes
 * serve, and the codecs convert parameters and results.
 */
export type StoredForm = Conversion & {
  /** The type of the values as they are stored. */
  base: ColumnType;
  /** The value of `stored` in a config that would state it, when it was guessed. */
  guessed?: EpochUnit | BooleanCodes;
};

/** How SQLite's text spells a time. */
export interface TimeFormat {
  separator: " " | "T";
  /** The digits after the second. A value that needs more keeps them. */
  digits: number;
  /** The digits that the clock gives, where they are more than `digits`. */
  clockDigits?: number;
  /** A fraction of zero is written too. */
  padsZero: boolean;
  /** What marks a time as UTC, such as "Z" or "+00:00". It is empty for a time with no zone. */
  suffix: string;
}

/** What a look at a column, or at others in its database, says of its form. With neither member, it is as declared. */
export interface InferredForm {
  stored?: EpochUnit | BooleanCodes;
  spelling?: TimeFormat;
  /** The column's own values are in more than one form. */
  mixed?: boolean;
}

interface ColumnName {
  table: QualifiedName;
  column: string;
}

/** How indexes use a column. A test of each stored value must not keep them from serving. */
export interface IndexUsage {
  /** Some index may hold it or have it in its condition. */
  indexed: boolean;
  /** The condition of a partial index may name it. */
  inCondition: boolean;
  /** Its names, where it is the first column of an index over all the table's rows. */
  leading?: ColumnName;
  /** Its names, where it leads no index and has other columns after it in one. */
  inner?: ColumnName;
}
