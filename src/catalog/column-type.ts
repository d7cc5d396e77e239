import type { NativeType } from "./native-type.js";
import type { QualifiedName } from "./qualified-name.js";
import type { RichType } from "./rich-type.js";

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

/** A column's type, with domains resolved to their base types. */
export interface ColumnType {
  /** The kind of value. For an array, the kind of its elements. */
  kind: ValueKind;
  /** The declared number of array dimensions, or 0 for a scalar. */
  dimensions: number;
  /** The type's SQL name, for messages. */
  display: string;
  /** Its values have an order that means something to a client. */
  sortable: boolean;
  enum?: CatalogEnum;
  /** The domains between the column and its base type. They identify the column when a domain's check fails. */
  domains?: string[];
  /** The width of an integer or a floating-point number. An "int" of 64 bits is served as SafeInt. */
  bits?: 16 | 32 | 64;
  /** The type has no negative values, which doubles an integer's maximum. */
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
   * The wider type that can serve every value the column can store, such as the integer behind a boolean or the
   * bigint behind a SafeInt. It is used when the config overrides the column's type.
   */
  underlying?: ColumnType;
  /** The type that serves the same values as ranges, GeoJSON or vectors, for a config that asks for that. */
  richType?: ColumnType;
  /** Set on such a type. */
  rich?: RichType<ColumnType>;
  /** The column as `table.column`, for the error about a stored value that cannot be decoded. */
  holder?: string;
  /** It is a `tinyint(1)`, which only convention makes a boolean. */
  isTinyint?: boolean;
  /** Its text can hold NUL characters. */
  holdsNul?: boolean;
  /** It holds dates with a year, a month or a day of zero. */
  zeroDates?: boolean;
  /**
   * The database does not normalise values. A stored time may have any number of fraction digits, and a unique
   * index may hold the same time in two formats.
   */
  storedVerbatim?: boolean;
  /** The database does not enforce the declared type, so the column may hold values of any other. */
  holdsAnyType?: boolean;
  /**
   * The stored form that sampled rows suggest. It is a function so that the catalog's JSON does not depend on the
   * rows.
   */
  inferredForm?(): InferredForm;
  /** How values are stored, when that differs from `kind`: for example, a time stored as epoch milliseconds. */
  form?: StoredForm;
  /** The text format of a time that is stored as text. */
  spelling?: TimeFormat;
  /**
   * Stored text must be a wall-clock time in one zone. Text with an offset would be read as UTC, so it is
   * refused.
   */
  refusesOffsets?: boolean;
  /** How indexes use the column. It is set only when statements must check that stored values match their form. */
  indexing?: IndexUsage;
  /** The error for a stored value that does not match the column's form. */
  mismatchError?: { message: string; hint: string };
  /** What an insert stores when the database's own default would not match the column's stored form. */
  insertDefault?: { kind: "clock" } | { kind: "constant"; value: string | boolean };
  /**
   * Returns why the database cannot store a value unchanged, or compare it exactly. The message never quotes the
   * value.
   */
  problemWith?(value: string | number | boolean, storing: boolean): string | undefined;
  /** The database prints each number in a value in full, so that `1e1000` is read as 1,001 digits. */
  expandsExponents?: boolean;
  /** The dialect's own description of the type. Shared code passes it back without reading it. */
  native: NativeType;
}

export type EpochUnit = "epochMs" | "epochSeconds";

/** What a column holds for true and for false. */
export type BooleanCodes = Record<"true" | "false", string | number>;

/** How the values that are served differ from those that are stored. */
export type Conversion =
  | { kind: "epoch"; unit: EpochUnit }
  /** `ascending` means that the database is known to sort the code for false before the code for true. */
  | { kind: "codes"; codes: BooleanCodes; ascending: boolean }
  /** An instant that is stored as a wall-clock time in one zone. */
  | { kind: "instant"; timeZone: string }
  | { kind: "utf8" }
  | { kind: "uuid" };

/**
 * The form in which another application stores a value. SQL works on the stored values, so that indexes can be
 * used, and the codecs convert parameters and results.
 */
export type StoredForm = Conversion & {
  /** The type of the values as they are stored. */
  base: ColumnType;
  /**
   * Set when the form was inferred from rows. It is the value of `stored` that would state the form in the
   * config.
   */
  guessed?: EpochUnit | BooleanCodes;
};

/** The format of a time that SQLite stores as text. */
export interface TimeFormat {
  separator: " " | "T";
  /** The digits after the second. A value that needs more keeps them. */
  digits: number;
  /** The fraction digits of the current time, when it needs more than `digits`. */
  clockDigits?: number;
  /** A fraction of zero is written too. */
  padsZero: boolean;
  /** What marks a time as UTC, such as "Z" or "+00:00". It is empty for a time with no zone. */
  suffix: string;
}

/**
 * The form inferred from a column's rows, or from similar columns. With neither `stored` nor `spelling`, the
 * column is as declared.
 */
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

/** How indexes use a column. The checks on stored values are written so that these indexes can still be used. */
export interface IndexUsage {
  /** The column may be in an index's key or condition. */
  indexed: boolean;
  /** The condition of a partial index may name it. */
  inCondition: boolean;
  /** The table and column, when it is the first column of an index that is not partial. */
  leading?: ColumnName;
  /** The table and column, when it is first in no index but has other columns after it in one. */
  inner?: ColumnName;
}
