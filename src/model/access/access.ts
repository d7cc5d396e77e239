import type { GrantAction } from "../../config/sections/access.js";
import type { Column, Hop, Relation, Table, ValueSource } from "../model.js";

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

/** The table outside any role. Rules speak of its columns, which no role hides. */
export const unrestrictedTable = (table: Table): Table => table.unrestricted ?? table;

export function readsDeleted({ softDelete, grants }: Table): boolean {
  return !!softDelete && (grants?.some((grant) => grant.read && grant.readDeleted) ?? true);
}
