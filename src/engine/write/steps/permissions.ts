import { assertDefined } from "../../../core/errors.js";
import type { Table } from "../../../model/model.js";
import type { Action } from "../../../plan/write.js";
import { noColumns, type WriteStep, writesValues } from "../step.js";
import { WritePermissions } from "../write-permissions.js";

/** A tenant alone needs no check on a delete, restore or purge, because the statement's WHERE covers it. */
const appliesTo = ({ grants, tenancy }: Table, action: Action) =>
  !!grants || (!!tenancy && writesValues(action));

/**
 * Checks that the caller's roles allow the columns that the client sent, and the stored rows. It runs before
 * hooks.
 */
export const permissions: WriteStep = {
  appliesTo,
  needsTransaction({ action, table, changes, returnsRows }) {
    // A preset may set a foreign key, which another step may then have to check.
    if (table.grants?.some((grant) => grant[action]?.presets.size)) return true;
    try {
      return !new WritePermissions(action, table, changes, returnsRows).needsNoCheck;
    } catch {
      // No role allows the write. `before` will throw the same error.
      return true;
    }
  },
  columns: noColumns,
  before(write) {
    const { statements, action, table, changes, returning, where } = write;
    write.permissions = new WritePermissions(action, table, changes, returning.outputs.length > 0);
    return write.permissions.checkStoredRows(statements, where);
  },
};

/**
 * Sets the presets and the tenant, and checks the written rows. It runs after hooks, which must not override
 * presets.
 */
export const rowChecks: WriteStep = {
  appliesTo,
  // `permissions` answers for both steps.
  needsTransaction: false,
  columns: (write) => assertDefined(write.permissions).columns(),
  around(write, next) {
    const checker = assertDefined(write.permissions);
    write.returning = { ...write.returning, checks: checker.checks() };
    return checker.writeAndCheck(write.statements, () => next(write));
  },
};
