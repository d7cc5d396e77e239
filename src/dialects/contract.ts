import type { SQL, SQLWrapper } from "drizzle-orm";
import type { CatalogTable, ColumnType, QualifiedName } from "../catalog/catalog.js";
import type { Value } from "../catalog/value.js";

export * from "./session.js";

/** Turns the database's text form of a value into JSON text. */
export type Decoder = (text: string) => string;

export interface Codecs {
  encode(type: ColumnType, value: Value): string | null;
  /** Packs encoded values into the one parameter that `among` and `rowSet` take. */
  pack(values: readonly (string | null)[]): string;
  /** `element` replaces the decoder of single values, inside arrays too. */
  decoder(type: ColumnType, element?: Decoder): Decoder;
}

/** A Drizzle table under an alias. */
export interface TableReference {
  readonly alias: SQLWrapper;
  /** In the order of the catalog table's columns. */
  readonly columns: readonly SQLWrapper[];
}

export type TimeUnit = "HOUR" | "DAY" | "WEEK" | "MONTH" | "QUARTER" | "YEAR";
export type Aggregation = "sum" | "avg" | "min" | "max";

/** The pieces of SQL that databases spell differently. */
export interface Fragments {
  render(query: SQL): { text: string; parameters: unknown[] };
  table(table: CatalogTable, alias: string): TableReference;
  tableName(table: QualifiedName): SQL;
  /** A function's result as a FROM item, with each row's position in it when that is named. */
  call(
    name: QualifiedName,
    args: readonly { value: SQLWrapper; name?: string; variadic: boolean }[],
    alias: string,
    columns: readonly SQLWrapper[],
    position?: SQLWrapper,
  ): SQL;
  /** A number that fails the statement if the type would round it. Other values pass. */
  unrounded(type: ColumnType, expression: SQLWrapper): SQLWrapper;
  /** An expression from the config as the type that it was declared with. It fails rather than round. */
  declared(type: ColumnType, expression: SQLWrapper): SQL;
  /** A column as it is selected. */
  readable(type: ColumnType, column: SQLWrapper): SQLWrapper;
  /** A column as it is compared and sorted. */
  comparable(type: ColumnType, column: SQLWrapper): SQLWrapper;
  /** A parameter as a value of the type. */
  parameter(type: ColumnType, parameter: SQLWrapper): SQL;
  /** Text as a quoted SQL constant, for values from the model that the planner should see. */
  literal(text: string): SQL;
  /** A value as it is stored. */
  storable(type: ColumnType, value: SQLWrapper): SQL;
  /** A value that is compared with one of another column, under the rules of the referenced column of the two. */
  collated(value: SQLWrapper, referenced: ColumnType, referencing: ColumnType): SQLWrapper;
  /** Compares two comparable values of the type. */
  compare(type: ColumnType, left: SQLWrapper, operator: string, right: SQLWrapper): SQL;
  /** Whether a comparable value is in a packed list. */
  among(type: ColumnType, value: SQLWrapper, list: SQLWrapper): SQL;
  like(type: ColumnType, column: SQLWrapper, pattern: SQLWrapper, ignoreCase: boolean): SQL;
  equalsIgnoringCase(type: ColumnType, column: SQLWrapper, text: SQLWrapper): SQL;
  /** Array and JSON containment, between comparable values. */
  containment(operator: "contains" | "containedBy" | "overlaps", left: SQLWrapper, right: SQLWrapper): SQL;
  hasKey(json: SQLWrapper, key: SQLWrapper): SQL;
  /** The JSON value at a packed path. */
  jsonAt(json: SQLWrapper, path: SQLWrapper): SQL;
  /** `comparison` where both JSON values are of one JSON type, else false. */
  whenSameJsonType(left: SQLWrapper, right: SQLWrapper, comparison: SQL): SQL;
  matches(vector: SQLWrapper, words: SQLWrapper): SQL;
  /** The present moment as a value of the type. A zoneless type gets it in `timeZone`. */
  now(type: ColumnType, timeZone: string): SQL;
  /** The time after `previous`: the present, or the next moment the type can hold if that is later. */
  laterThan(type: ColumnType, previous: SQLWrapper, timeZone: string): SQL;
  /** The start of the hour, day, week and so on that holds a time. */
  bucket(type: ColumnType, time: SQLWrapper, unit: TimeUnit, timeZone: string): SQL;
  /** Locks the rows that a SELECT reads. Only "delete" waits for "link", and "link" only for "delete". */
  lock(purpose: "link" | "update" | "delete", alias: string): SQL;
  /** Ends an INSERT that passes over rows which meet a unique key. */
  readonly skipDuplicates: SQL;
  nextInSequence(name: string): SQL;
  /** Equal in rows whose last write came from one transaction or savepoint. */
  writeStamp(alias: string): SQL;
  /** Rows from packed columns, with a position from 1 in `ordinal`. */
  rowSet(
    alias: string,
    columns: readonly { name: string; type: ColumnType; values: SQLWrapper }[],
    ordinal: string,
  ): SQL;
  /** One column of `rowSet`, as a value of its type. */
  rowSetValue(type: ColumnType, column: SQLWrapper): SQLWrapper;
  aggregateType(aggregation: Aggregation, type: ColumnType): ColumnType;
  /** Types for values that belong to no column. */
  readonly types: Readonly<Record<"boolean" | "count" | "text" | "json", ColumnType>>;
}

export interface Capabilities {
  /** A subquery in FROM can read the rows before it. */
  readonly lateral: boolean;
  /** NULL sorts after every value in ascending order. */
  readonly nullsSortHigh: boolean;
}

export interface Dialect {
  readonly capabilities: Capabilities;
  readonly codecs: Codecs;
  readonly fragments: Fragments;
}
