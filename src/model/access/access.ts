import type { Table } from "../model.js";

/** The table before any role restricted it. Rules refer to this one, because it has every column. */
export const unrestrictedTable = (table: Table): Table => table.unrestricted ?? table;

export function readsDeleted({ softDelete, grants }: Table): boolean {
  return !!softDelete && (grants?.some((grant) => grant.read && grant.readDeleted) ?? true);
}
