import { runHooksWithParents } from "../hooks/hooks-with-parents.js";
import { hookColumns, hookOf, runAfterHooks } from "../hooks/run-hooks.js";
import type { WriteStep } from "../step.js";

/** Runs the config's before and after hooks. */
export const hooks: WriteStep = {
  appliesTo: (table) => !!table.settings.hooks,
  needsTransaction: true,
  columns: ({ table, action }) => (hookOf(table, "after", action) ? hookColumns(table) : []),
  async before(write) {
    write.resolvedParents = await runHooksWithParents(write.writer, write.action, write.table, write.changes);
  },
  after: ({ statements, action, table, changes, unkeyed }, written) =>
    runAfterHooks(statements, action, table, unkeyed ? [] : changes, written),
};
