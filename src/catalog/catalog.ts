import type { ColumnType, ValueKind } from "./column-type.js";
import type { QualifiedName } from "./qualified-name.js";

export type * from "./column-type.js";
export type * from "./native-type.js";
export * from "./qualified-name.js";

/** The database's facts, as plain data. Nothing here is a decision of ours. */
export interface Catalog {
  /** Every schema the user can see, listed or not. */
  schemas: string[];
  user: { name: string; superuser: boolean };
  /** A commit and a read cannot go on at once, which a setting of the database would change. */
  readersBlockWriters?: boolean;
  /** The zone in which the server's clock fills zoneless columns. `utc` is whether it is UTC all year. */
  serverZone?: { name: string; utc: boolean };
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
  /** It has row security, but its policies do not bind the connecting user: an owner, a superuser or BYPASSRLS. */
  bypassesRowSecurity?: boolean;
  /** Other tables inherit from it, so its keys may repeat. */
  inherited: boolean;
  /** A failed write to it cannot be undone. */
  noTransactions?: boolean;
  /** RETURNING cannot be used on it, though the database has it. */
  noReturning?: boolean;
  /** Its constraints replace or drop the rows that break them, unless a statement says otherwise. */
  resolvesConflicts?: boolean;
  /** A trigger or a rule may keep a new row out of the table without an error. */
  maySkipInserts?: boolean;
  /** Each row tells which transaction wrote it last. */
  writeStamps?: boolean;
  /** For a view: the writes that the database can pass on to its tables, or to an INSTEAD OF trigger. */
  viewWrites?: Record<"insert" | "update" | "delete", boolean>;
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
  autoIncrements: boolean;
  /** The sequence that those numbers come from, where it is an object of its own. */
  sequence?: QualifiedName;
  /** The database sets it in every update that does not. */
  setOnUpdate?: boolean;
  /** A trigger fires when an UPDATE assigns it, even to the value that it has. */
  hasUpdateOfTrigger?: boolean;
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
  /** Two NULLs count as equal in this unique index. */
  nullsNotDistinct?: boolean;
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
