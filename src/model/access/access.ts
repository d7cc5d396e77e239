import type { Table } from "../model.js";

export type { Grant, Preset, Role, Rule, Tenancy } from "../model.js";

/** The table outside any role. Rules speak of its columns, which no role hides. */
export const unrestrictedTable = (table: Table): Table => table.unrestricted ?? table;

export function readsDeleted({ softDelete, grants }: Table): boolean {
  return !!softDelete && (grants?.some((grant) => grant.read && grant.readDeleted) ?? true);
}
