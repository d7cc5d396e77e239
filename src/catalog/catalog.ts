/** The database's facts, as plain data. Nothing here is a decision of ours. */
export interface Catalog {
  /** Every schema the user can see, listed or not. */
  schemas: string[];
  user: { name: string; superuser: boolean };
  /** A commit and a read cannot go on at once, which a setting of the database would change. */
  readersBlockWriters?: boolean;
  tables: CatalogTable[];
  /** The functions that were asked for, with all their overloads. */
  functions: CatalogFunction[];
  functionNames: QualifiedName[];
  /** The database's usual type for a kind of value. */
  typeFor(kind: ValueKind, dimensions: number): ColumnType;
}

export interface CatalogFunction extends QualifiedName {
  comment?: string;
  /** It may write. */
  volatile: boolean;
  /** It returns a set. */
  many: boolean;
  parameters: { name?: string; type: ColumnType; hasDefault: boolean; variadic: boolean }[];
  result: "nothing" | "value" | "row";
  /** The table or view whose rows it returns. */
  rowsOf?: QualifiedName;
  /** What it returns. A lone value is one column called "value". */
  columns: { name: string; type: ColumnType }[];
  /** Why it cannot be called. */
  unusable?: string;
}

export interface QualifiedName {
  schema: string;
  name: string;
}

export type TableKind = "table" | "partitionedTable" | "foreignTable" | "view" | "materializedView";

export interface CatalogTable extends QualifiedName {
  kind: TableKind;
  comment?: string;
  /** The table at the top of the partition tree, when this one is a partition. */
  partitionOf?: QualifiedName;
  /** The extension that owns it. */
  extension?: string;
  /** False for a materialized view that was never refreshed. */
  populated: boolean;
  /** The database may hide rows from the user. */
  rowSecurity: boolean;
  /** Other tables inherit from it, so its keys may repeat. */
  inherited: boolean;
  /** A failed write to it cannot be undone. */
  noTransactions?: boolean;
  /** RETURNING cannot be used on it, though the database has it. */
  noReturning?: boolean;
  /** Its constraints replace or drop the rows that break them, unless a statement says otherwise. */
  resolvesConflicts?: boolean;
  /** Each row tells which transaction wrote it last. */
  writeStamps?: boolean;
  canDelete: boolean;
  triggers: { beforeInsert: boolean; afterWrite: boolean; any: boolean };
  columns: CatalogColumn[];
  indexes: CatalogIndex[];
  foreignKeys: CatalogForeignKey[];
  /** Every constraint, to name the columns behind a violation. */
  constraints: { name: string; columns: string[] }[];
}

export interface CatalogColumn {
  name: string;
  comment?: string;
  type: ColumnType;
  /** NULL cannot be written. */
  notNull: boolean;
  /** NULL cannot be read either. Foreign tables and unvalidated constraints do not promise that. */
  neverNull: boolean;
  hasDefault: boolean;
  /** An expression that gives the default, when the user may evaluate one. */
  defaultSql?: string;
  /** Taking the default uses up a number. */
  counts: boolean;
  /** The database sets it in every update that does not. */
  setOnUpdate?: boolean;
  /** Only the database may write it. */
  generated: boolean;
  generatedSql?: string;
  canSelect: boolean;
  canInsert: boolean;
  canUpdate: boolean;
}

export interface CatalogIndex {
  name: string;
  /** The plain key columns, in order. */
  columns: string[];
  /** The columns that its expressions read. Not empty for an expression index. */
  expressionColumns: string[];
  expression: boolean;
  /** The condition of a partial index. */
  predicate?: string;
  unique: boolean;
  primary: boolean;
  /** Checked at commit, when the transaction asks for that. */
  deferrable: boolean;
}

export interface CatalogForeignKey {
  name: string;
  columns: string[];
  target: QualifiedName;
  targetColumns: string[];
  /** Every row meets it at every moment: it is validated and not deferrable. */
  guaranteed: boolean;
}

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
  /** It holds dates with a month or a day of zero. */
  zeroDates?: boolean;
  /** Values stay as they were spelt: a stored time has any fraction, and a unique index may hold two that are equal. */
  keptAsSpelt?: boolean;
  /** JSON that the database cannot test for containment. */
  noContainment?: boolean;
  /** Why the database cannot store a value unchanged, or cannot compare with it exactly. It never quotes the value. */
  problemWith?(value: string | number | boolean, storing: boolean): string | undefined;
  /** How the dialect spells the type. Shared code only hands it back. */
  native: NativeType;
}

export interface NativeType {
  /** The type values are stored as, with no length: a cast to one with a length would cut text short. */
  stored: string;
  /** The type parameters are sent as. */
  parameter: string;
  /** A cast that the column needs before it is read. */
  readAs?: string;
  /** A cast that the column needs before it is compared. */
  compareAs?: string;
  /** Its own pattern operators ignore case or refuse to work. */
  inexactPatterns?: boolean;
  /** The collation that it was declared with. */
  collation?: string;
  /** Where its operators live, when the session would not find them. */
  operatorSchema?: string;
  /** Values of it can travel as one native array. */
  packs: boolean;
  /** Whatever else the dialect has to know. */
  detail?: string;
}

export function qualifiedKey({ schema, name }: QualifiedName): string {
  return JSON.stringify([schema, name]);
}
