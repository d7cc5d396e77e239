import type { Capabilities } from "../../dialects/contract.js";
import type { Column, Table } from "../../model/model.js";
import { keyIsEnforced } from "../../model/tables/keys.js";
import { leavesOf, type RowOutput } from "../../plan/read.js";
import type { Action, Change } from "../../plan/write.js";
import type { Compiler } from "../../sql/statement.js";
import { returningOn } from "../../sql/write/staged-write.js";
import { databaseCanSkipDuplicates } from "./statements/skip-duplicates.js";
import { maySkipRows } from "./statements/skipped-rows.js";
import { stepsFor } from "./step-list.js";

/**
 * Returns the test of whether a write needs a transaction. It needs none when it is one statement for one row, and
 * nothing can fail after that statement: not a write step, not the check of the row count, and not the result.
 */
export function transactionTest(
  compiler: Compiler,
  table: Table,
  action: Action,
  outputs: readonly RowOutput[],
  skipDuplicates: boolean,
): (changes: readonly Change[]) => boolean {
  const { capabilities } = compiler.dialect;
  const needs = stepsFor(table, action).map((step) => step.needsTransaction);
  if (
    needs.includes(true) ||
    statementNeedsTransaction(compiler, table, action) ||
    resultMayFail(outputs, capabilities)
  )
    return () => true;

  const tests = needs.filter((need) => typeof need === "function");
  const returnsRows = outputs.length > 0;
  return (changes) =>
    changes.length !== 1 ||
    (skipDuplicates && !databaseCanSkipDuplicates(table, changes, capabilities)) ||
    tests.some((test) => test({ action, table, changes, returnsRows }));
}

function statementNeedsTransaction(compiler: Compiler, table: Table, action: Action): boolean {
  const verb =
    action === "create" ? "insert" : action === "delete" || action === "purge" ? "delete" : "update";
  const keyMatchesOneRow = keyIsEnforced(table) && !table.key?.some(({ type }) => type.storedVerbatim);
  return (
    // A trigger may write elsewhere and then skip the row. That is reported as a failure, so it must be rolled back.
    maySkipRows(table) ||
    (action !== "create" && !keyMatchesOneRow) ||
    returningOn(compiler, table, verb) === "none"
  );
}

/**
 * Decoding a mapping, a stored form or an array can fail on the stored value. Aliases can repeat one value until the
 * response is too large.
 */
function resultMayFail(outputs: readonly RowOutput[], { returnsUndecodable }: Capabilities): boolean {
  const leaves = outputs.flatMap(leavesOf);
  const cells = leaves.map((leaf) =>
    leaf.kind === "value" && "column" in leaf.operand ? leaf.operand.column : leaf.kind,
  );
  const alwaysDecodes = ({ mapping, type }: Column) =>
    !mapping && !type.form && !(type.underlying && returnsUndecodable) && type.dimensions === 0;
  const isPlain = (leaf: (typeof leaves)[number]) =>
    leaf.kind === "nodeId" ||
    (leaf.kind === "value" && leaf.operand.kind === "column" && alwaysDecodes(leaf.operand.column));
  return new Set(cells).size < cells.length || !leaves.every(isPlain);
}
