import { RequestError } from "../../../core/errors.js";
import type { Rows } from "../../../dialects/contract.js";
import type { Table } from "../../../model/model.js";
import type { Action, Change } from "../../../plan/write.js";
import type { Selection } from "../../../sql/compiled.js";
import { withFailingRow } from "../errors/failing-row.js";
import { explainKeyNotGiven } from "../errors/generated-keys.js";
import { explainRefusedPatch } from "../errors/refused-patch.js";
import { generateValues } from "../values/generated-values.js";
import { databaseCanSkipDuplicates, insertSkippingDuplicates } from "./skip-duplicates.js";
import { StagedWriteRunner, selectionOf } from "./staged-write-runner.js";
import type { WriteOptions } from "./statement-cache.js";
import type { Statements } from "./statements.js";

/** Compiles and runs one INSERT, UPDATE or DELETE for all the changes. No write step runs here. */
export async function sendWrite(
  statements: Statements,
  action: Action,
  table: Table,
  changes: readonly Change[],
  options: WriteOptions,
): Promise<{ rows: Rows; selection: Selection }> {
  const { execution, cache, capabilities } = statements;
  const skipsInEngine = !!options.skipDuplicates && !databaseCanSkipDuplicates(table, changes, capabilities);
  const own = skipsInEngine ? { ...options, skipDuplicates: false } : options;
  const runner = new StagedWriteRunner(execution, statements.values, table, (column, count) =>
    statements.highest(table, column, count),
  );
  let write = cache.write(action, table, changes, own);
  let items = changes;
  statements.hasWritten = true;
  if (write.generatedValues.length > 0) await generateValues(execution, write.generatedValues, changes);
  if ("precomputed" in write && write.precomputed) {
    items = await runner.withPrecomputed(write.precomputed, changes);
    write = cache.write(action, table, items, own);
  }
  const send = async (some: readonly Change[]) => {
    const rows = await runner.run(write, some).catch((error) => {
      throw explainRefusedPatch(error, table, some);
    });
    if (action !== "create" || own.skipDuplicates || rows.count >= some.length) return rows;
    throw new RequestError("REJECTED", {
      message: `The database skipped a new ${table.types.row}, by a trigger or a rule.`,
    });
  };
  const skipping = (some: readonly Change[]) => runner.run(cache.write(action, table, items, options), some);
  const run = async (some: readonly Change[]) => {
    if (action === "create" && !table.catalog.triggers.beforeInsert) runner.refuseNulls(some, "insert");
    if (!skipsInEngine) return send(some);
    return insertSkippingDuplicates(
      statements,
      table,
      some,
      send,
      capabilities.skipsDuplicates ? skipping : undefined,
    );
  };
  try {
    const rows = await withFailingRow(
      execution,
      { table, changes: items },
      run,
      statements.canRetry(table) && !options.skipFailingRowSearch,
    );
    return { rows, selection: selectionOf(write) };
  } catch (error) {
    throw action === "create" ? explainKeyNotGiven(error, table, changes, execution.model) : error;
  }
}
