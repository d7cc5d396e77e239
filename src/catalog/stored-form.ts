import type { ColumnType } from "./column-type.js";
import type { QualifiedName } from "./qualified-name.js";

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

/** The type in which the database holds the values. */
export function storedType(type: ColumnType): ColumnType {
  if (!type.form) return type;
  const { base } = type.form;
  return base.dimensions === type.dimensions ? base : { ...base, dimensions: type.dimensions };
}

function formKey({ form }: ColumnType): string {
  switch (form?.kind) {
    case "epoch":
      return form.unit;
    case "codes":
      return JSON.stringify([String(form.codes.true), String(form.codes.false)]);
    case "instant":
      return `instant in ${form.timeZone}`;
    default:
      return form?.kind ?? "";
  }
}

/** Whether a stored value of one type means the same when it is copied to a column of the other. */
export const haveSameForm = (one: ColumnType, other: ColumnType) => formKey(one) === formKey(other);
