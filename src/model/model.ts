import type {
  CatalogColumn,
  CatalogFunction,
  CatalogIndex,
  CatalogTable,
  ColumnType,
} from "../catalog/catalog.js";
import type { Value } from "../catalog/value.js";
import type { mutationMethods, ScalarName } from "../config/names.js";
import type { Limits } from "../config/schema.js";
import type { GrantAction } from "../config/sections/access.js";
import type { SqlFunction } from "../config/sections/sql-snippets.js";
import type { ColumnSettings, Operation, TableSettings } from "../config/sections/table.js";
import type { Caller } from "../core/caller.js";
import type { typeSuffixes } from "./naming/type-suffixes.js";

/** Every decision about a database: what is exposed, under which names, with which behaviours. Frozen. */
export interface Model {
  tables: Table[];
  routines: Routine[];
  enums: EnumType[];
  limits: Limits;
  /** The zone in which zoneless times are filled. */
  timeZone: string;
  snowflakeNode?: number;
  findings: Finding[];
  /** What a request may do depends on who sent it. */
  hasAccessControl: boolean;
  /** Nothing may write: there is no Mutation type, not even for custom fields. */
  readOnly?: boolean;
  /** The config's roles, where it has any. */
  roles?: ReadonlyMap<string, Role>;
  tenants?: Tenants;
  /** In a view: the model that it was made from, and patterns for the custom fields that it offers. */
  restriction?: { base: Model; fields: readonly string[] };
  /** The exposed table that holds the rows of a table or partition, and that one's own catalog entry. */
  locate(schema: string, name: string): { table: Table; catalog: CatalogTable } | undefined;
}

/** One line of the start-up report. */
export interface Finding {
  kind: "skipped" | "guessed" | "renamed" | "warning";
  /** Findings with one reason are printed together. */
  reason: string;
  subject: string;
  /** The config that changes it, where some can. */
  config?: string;
}

export interface Table {
  catalog: CatalogTable;
  /** The database's name, with the schema when that is not the first one. Config goes by it. */
  name: string;
  settings: TableSettings;
  description?: string;
  /** In the catalog's order, hidden ones included. */
  columns: Column[];
  /** What identifies a row: the primary key, or what serves in its place. */
  key?: Column[];
  uniqueKeys: UniqueKey[];
  relations: Relation[];
  /** Relations that have no field, such as those that the config hides. The rules for writes still follow them. */
  hiddenRelations?: Relation[];
  searched: Column[];
  computed: ComputedField[];
  filters: NamedFilter[];
  updates: NamedUpdate[];
  /** The tables that can stand behind it, by the names that the config's `choose` gives. */
  physical?: ReadonlyMap<string, CatalogTable>;
  can: Record<Operation, boolean>;
  version?: Column;
  softDelete?: SoftDelete;
  /** The spellings that all its names are made from. */
  stems: NameStems;
  types: Record<TypeKind, string>;
  fields: Partial<Record<RootMethod, string>>;
  /** In a tenant's view of the model: what ties the rows to the tenant. */
  tenancy?: Tenancy;
  /** In a role's view: what each of the caller's roles may do here. Without it, no role limits the table. */
  grants?: readonly Grant[];
  /** In a role's view: the same table outside the roles, but within the tenant. */
  unrestricted?: Table;
}

export interface NameStems {
  type: string;
  one: string;
  many: string;
}

export type TypeKind = "row" | keyof typeof typeSuffixes;
export type QueryMethod = "byKey" | "list" | "page" | "connection" | "aggregate" | "grouped";

export type MutationMethod = (typeof mutationMethods)[number];

export type RootMethod = QueryMethod | MutationMethod;

export interface Column {
  catalog: CatalogColumn;
  name: string;
  position: number;
  type: ColumnType;
  settings: ColumnSettings;
  description?: string;
  /** Its GraphQL name. */
  field: string;
  /** Its name in a Where, as an argument and as an enum value. They differ where `field` meets one of ours. */
  whereField: string;
  argument: string;
  enumValue: string;
  /** Its GraphQL type, or that of its elements. */
  exposed: ScalarName | EnumType;
  /** Between what the database holds and what clients see, where they differ. */
  mapping?: ValueMapping;
  nullable: boolean;
  /** NULL is read, compared and sorted as 0. */
  nullIsZero: boolean;
  readable: boolean;
  creatable: boolean;
  updatable: boolean;
  incrementable: boolean;
  /** A create input must hold it. */
  required: boolean;
  /** A new row needs it, but a nested write can supply it. */
  suppliable?: boolean;
  /** It holds the caller's tenant. */
  scoped?: boolean;
  fill?: Fill;
  /** The zone in which the clock fills it, where that is not the model's. It may be `serverZone`. */
  timeZone?: string;
  /** Gives a new row its id when none is given. */
  id?: IdStrategy;
}

export interface ValueMapping {
  read(stored: unknown): unknown;
  write(given: unknown): unknown;
  /** Clients' values sort, and add up, as the stored ones do. */
  keepsOrder: boolean;
}

export interface EnumType {
  name: string;
  description?: string;
  values: { name: string; stored: string | number | boolean }[];
}

export interface UniqueKey {
  columns: Column[];
  index?: CatalogIndex;
  /** It holds among the rows that are not soft-deleted, and only there. */
  liveOnly: boolean;
  /** The query that looks a row up by it. */
  field?: string;
}

/** Rows of `target` whose `to` columns equal the `from` columns of the row before them. */
export interface Hop {
  from: Column[];
  target: Table;
  to: Column[];
  /** The `to` columns are the ones that a foreign key points at. */
  upward: boolean;
  /** An index finds the rows of one parent. */
  indexed: boolean;
  /** Where it joins text to an integer, they match only if the text is the integer's decimal spelling. */
  bySpelling?: boolean;
  /** What the row before has to meet to be linked at all, and what the rows of `target` have to. */
  fromEnd?: HopEnd;
  toEnd?: HopEnd;
}

/** The conditions on the rows at one end of a hop, beside the equality of its columns. */
export interface HopEnd {
  /** From the relation's `where`. */
  constants: ColumnConstant[];
  /** The value that means "no parent". A row that holds it is linked to nothing. */
  none?: ColumnConstant;
  /** The rows of tables that inherit from this one are left out, as a foreign key leaves them out. */
  withoutInheritingTables?: boolean;
}

export interface ColumnConstant {
  column: Column;
  value: Value;
}

export interface Relation {
  source: Table;
  target: Table;
  /** One, or two through a junction. */
  hops: [Hop] | [Hop, Hop];
  many: boolean;
  /** The source's own columns hold the link. */
  owning: boolean;
  /** It only repeats another under a second name. */
  alias?: boolean;
  /** A foreign key stands behind it. */
  enforced: boolean;
  /** For a to-one relation: the row may be missing. */
  nullable: boolean;
  /**
   * No unique index keeps a row from being reached twice. A to-one relation then fails on a second match, and
   * a relation through a junction gives each row once however many junction rows lead to it.
   */
  mayRepeat?: boolean;
  /** The name that it was generated with, by which the config goes, where the config gave it another. */
  generatedName?: string;
  /** Breaks a tie between two relations that want one name. */
  origin: string;
  field: string;
  whereField: string;
  connectionField?: string;
  aggregateField?: string;
  groupedField?: string;
  /** What a create input and an update input can do through it, and the names of those input types. */
  nested: Record<"create" | "update", { actions: NestedAction[]; type: string }>;
}

export type NestedAction = "create" | "connect" | "update" | "delete" | "disconnect" | "set";

export type ValueSource =
  | { kind: "clock" }
  | { kind: "key" }
  | { kind: "constant"; value: Value }
  | { kind: "claim"; name: string }
  | { kind: "function"; make: (caller: Caller) => unknown };

export interface Fill {
  on: readonly ("create" | "update" | "delete")[];
  source: ValueSource;
}

export type IdStrategy =
  | { kind: "snowflake" | "uuid7" | "uuid4" | "uuidHex" | "cuid2" | "ulid" }
  | { kind: "sequence"; name: string }
  | { kind: "function"; make: (caller: Caller) => unknown };

export interface SoftDelete {
  column: Column;
  deleted: ValueSource;
  live: Value;
  /** Marked rows are those that hold exactly the deleted value. Otherwise, all that are not live or NULL. */
  exact: boolean;
  cascade: Relation[];
  /**
   * The column's default would mean "deleted", so the guess is wrong. No row is hidden or removed until the
   * config decides, and this is the config line that would.
   */
  undecided?: string;
}

/** A value that is no column, with the type that it was declared with. */
export interface DeclaredType extends Pick<Column, "type" | "exposed" | "mapping"> {
  required: boolean;
}

export interface FieldParameter extends DeclaredType {
  /** As SQL knows it. Empty for a function's unnamed parameter. */
  name: string;
  field: string;
  fallback?: unknown;
}

/** SQL from the config, under a name that clients can use. */
export interface SqlSnippet {
  field: string;
  /** Where the config has it. */
  path: string;
  description?: string;
  parameters: FieldParameter[];
}

export interface NamedFilter extends SqlSnippet {
  sql: SqlFunction;
}

export interface ComputedField extends NamedFilter, DeclaredType {}

export interface NamedUpdate extends SqlSnippet {
  set: ReadonlyMap<Column, SqlFunction>;
}

/** A database function as a query or a mutation. */
export interface Routine {
  catalog: CatalogFunction;
  name: string;
  stem: string;
  description?: string;
  parameters: FieldParameter[];
  /** The table whose rows it returns, or a view of its result that has no fields of its own. */
  table: Table;
  fields: Partial<Record<"call" | "page" | "connection" | "aggregate", string>>;
}

export interface Role {
  name: string;
  /** No table is limited. */
  all: boolean;
  /** By the tables' names. */
  tables: ReadonlyMap<string, Grant>;
  /** Patterns for the custom fields and database functions that it may call. */
  fields: readonly string[];
}

/** What one role may do with one table. An action that is absent is denied. */
export type Grant = Partial<Record<GrantAction, Rule>>;

export interface Rule {
  /** Where the config has it. */
  path: string;
  /** Conditions as the config wrote them. */
  where?: object;
  check?: object;
  /** The GraphQL names that it is limited to. */
  fields?: ReadonlySet<string>;
  /** By the columns' positions. */
  presets: ReadonlyMap<number, Preset>;
}

export type Preset = Extract<ValueSource, { kind: "constant" | "claim" }>;

export interface Tenants {
  exempt: readonly string[];
  tables: ReadonlyMap<Table, Tenancy>;
}

/** A shared table has neither a column nor a parent, but may still point at tenants' rows. */
export interface Tenancy {
  claim: string;
  column?: Column;
  parent?: Relation;
  /** The foreign keys that the database would let point at another tenant's row. */
  links: { name: string; hop: Hop }[];
}
