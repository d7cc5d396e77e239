import { noColumns, type WriteStep } from "../step.js";

/**
 * Locks the rows as a DELETE would. A soft delete is an UPDATE, which would not wait for a transaction that
 * is linking to them.
 */
export const softDeleteLock: WriteStep = {
  appliesTo: (table, action) => action === "delete" && !!table.softDelete,
  needsTransaction: true,
  columns: noColumns,
  before: ({ statements, action, table, changes, unkeyed }) =>
    unkeyed ? undefined : statements.findByKey(table, changes, { access: [action], lock: "delete" }),
};
