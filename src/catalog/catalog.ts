import type { ColumnType, ValueKind } from "./column-type.js";
import type { FullTextIndex } from "./full-text.js";
import type { QualifiedName } from "./qualified-name.js";

export type * from "./column-type.js";
export type * from "./native-type.js";
export * from "./qualified-name.js";

/** The database's structure as introspection found it. The config has no influence on it. */
export interface Catalog {
  /** Every schema that the database user can see, whether or not it is served. */
  schemas: string[];
  user: { name: string; superuser: boolean };
  /** Readers block commits, as in a SQLite file that is not in WAL mode. */
  readersBlockWriters?: boolean;
  /** The server's time zone, in which its clock fills columns that have no zone. `utc` means UTC all year. */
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
  /** The function may write. */
  volatile: boolean;
  /** The function returns a set of rows or values. */
  many: boolean;
  parameters: { name?: string; type: ColumnType; hasDefault: boolean; variadic: boolean }[];
  result: "nothing" | "value" | "row";
  /** The table or view whose rows it returns. */
  rowsOf?: QualifiedName;
  /** The columns of the result. A scalar result is one column called "value". */
  columns: { name: string; type: ColumnType }[];
  /** The reason why Rowgate cannot call the function, if there is one. */
  unusable?: string;
}

export type TableKind = "table" | "partitionedTable" | "foreignTable" | "view" | "materializedView";

export interface CatalogTable extends QualifiedName {
  kind: TableKind;
  comment?: string;
  /** The table at the top of the partition tree, when this one is a partition. */
  partitionOf?: QualifiedName;
  /** The extension that owns the table. */
  extension?: string;
  /** False for a materialized view that was never refreshed. */
  populated: boolean;
  /** Row-level security is enabled on the table. */
  rowSecurity: boolean;
  /** Row-level security is enabled, but does not apply to the connecting user: an owner, a superuser or BYPASSRLS. */
  bypassesRowSecurity?: boolean;
  /** Other tables inherit from it, so its keys may repeat. */
  inherited: boolean;
  /** The table's storage engine has no transactions, so a failed write cannot be rolled back. */
  noTransactions?: boolean;
  /** RETURNING cannot be used on this table, though the database supports it. */
  noReturning?: boolean;
  /** A constraint has an ON CONFLICT clause, so SQLite replaces or skips conflicting rows unless told to abort. */
  resolvesConflicts?: boolean;
  /** A trigger or a rule may keep a new row out of the table without an error. */
  maySkipInserts?: boolean;
  /** Each row records the transaction that last wrote it, as PostgreSQL's `xmin` does. */
  writeStamps?: boolean;
  /** It has no trigger, rule or deferrable constraint, so updates act alike in one transaction and in several. */
  independentUpdates?: boolean;
  /** For a view: the writes that the database can pass on to its tables, or to an INSTEAD OF trigger. */
  viewWrites?: Record<"insert" | "update" | "delete", boolean>;
  canDelete: boolean;
  triggers: { beforeInsert: boolean; afterWrite: boolean; any: boolean };
  columns: CatalogColumn[];
  indexes: CatalogIndex[];
  fullTextIndexes?: FullTextIndex[];
  /** A SQLite table that was created WITHOUT ROWID. */
  withoutRowId?: boolean;
  foreignKeys: CatalogForeignKey[];
  /** Every constraint, to name the columns behind a violation. */
  constraints: { name: string; columns: string[] }[];
}

export interface CatalogColumn {
  name: string;
  comment?: string;
  type: ColumnType;
  /** The column refuses NULL in a write. */
  notNull: boolean;
  /** No stored row holds NULL. A foreign table or an unvalidated NOT NULL constraint does not guarantee that. */
  neverNull: boolean;
  hasDefault: boolean;
  /** An expression that gives the default, when the user may evaluate one. */
  defaultSql?: string;
  /** The default takes the next number from a sequence or an auto-increment counter. */
  autoIncrements: boolean;
  /** The sequence behind the default, if it is a named database object. */
  sequence?: QualifiedName;
  /** The database sets the column in every UPDATE that does not assign it, as with ON UPDATE CURRENT_TIMESTAMP. */
  setOnUpdate?: boolean;
  /** An UPDATE OF trigger fires when the column is assigned, even if its value does not change. */
  hasUpdateOfTrigger?: boolean;
  /** Only the database may write the column: it is computed, or is GENERATED ALWAYS AS IDENTITY. */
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
  /** It may be able to return rows nearest first, and exactly so: a GiST or an SP-GiST index. */
  ordersByDistance?: boolean;
  /** Two NULLs count as equal in this unique index. */
  nullsNotDistinct?: boolean;
  /** A transaction may defer the uniqueness check until its commit. */
  deferrable: boolean;
}

export interface CatalogForeignKey {
  name: string;
  columns: string[];
  target: QualifiedName;
  targetColumns: string[];
  /** The constraint is validated and not deferrable, so every row satisfies it at all times. */
  guaranteed: boolean;
}

export const isInPrimaryKey = ({ indexes }: CatalogTable, { name }: { name: string }) =>
  indexes.some(({ primary, columns }) => primary && columns.includes(name));

export const isInForeignKey = ({ foreignKeys }: CatalogTable, { name }: { name: string }) =>
  foreignKeys.some(({ columns }) => columns.includes(name));
