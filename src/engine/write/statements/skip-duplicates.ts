import { RawValue } from "../../../catalog/value.js";
import type { Capabilities, Row, Rows } from "../../../dialects/contract.js";
import { isInteger } from "../../../model/column-abilities.js";
import type { Column, Table } from "../../../model/model.js";
import type { DeletedVisibility } from "../../../plan/read.js";
import type { Change } from "../../../plan/write.js";
import { enforcedKeys } from "../../../sql/write/row-identity.js";
import { halves } from "../errors/failing-row.js";
import { givesKey, keysNotGiven, violatedKey } from "../errors/generated-keys.js";
import { withCount } from "./staged-write-runner.js";
import type { Statements } from "./statements.js";

type Insert = (some: readonly Change[]) => Promise<Rows>;

/**
 * Whether the INSERT itself can skip the duplicates. It does not report why it skipped a row, so it cannot be
 * used when a trigger may skip one, or when a row may violate a key with a value that the caller did not
 * give.
 */
export function databaseCanSkipDuplicates(
  table: Table,
  changes: readonly Change[],
  capabilities: Capabilities,
): boolean {
  return (
    capabilities.skipsDuplicates &&
    !table.catalog.maySkipInserts &&
    keysNotGiven(table, changes, capabilities).length === 0
  );
}

/**
 * The unique keys whose duplicates a SELECT finds exactly as the index would, and whether each covers
 * soft-deleted rows.
 */
function searchableKeys(table: Table): { columns: Column[]; deleted: DeletedVisibility }[] {
  const { softDelete } = table;
  const oneLiveValue =
    softDelete && !softDelete.exact && (softDelete.live === null || !softDelete.column.nullable);
  const live = table.uniqueKeys.filter(({ liveOnly }) => liveOnly && oneLiveValue);
  return [
    ...enforcedKeys(table).map((columns) => ({ columns, deleted: "INCLUDE" as const })),
    ...live.map(({ columns }) => ({ columns, deleted: "EXCLUDE" as const })),
  ].filter(({ columns }) => columns.every(({ catalog, type }) => catalog.canSelect && !type.storedVerbatim));
}

/** Finds the changes whose values already exist in a unique key. */
async function findKnown(statements: Statements, table: Table, changes: readonly Change[]) {
  const known = new Set<Change>();
  for (const { columns, deleted } of searchableKeys(table)) {
    const whole = changes.filter(
      (change) =>
        !known.has(change) && columns.every(({ position }) => (change.set[position] ?? null) !== null),
    );
    const { matches } = await statements.find(
      table,
      columns,
      whole.map(({ set }) => columns.map(({ position }) => set[position] ?? null)),
      { deleted, access: [] },
    );
    for (const [at, change] of whole.entries()) if (matches[at]?.length) known.add(change);
  }
  return known;
}

/** Removes the changes that a look-up shows to be duplicates. */
async function withoutKnown(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  skipping: Insert | undefined,
): Promise<readonly Change[]> {
  // A look-up can be wrong: a trigger may change the key, and the SELECT also finds rows of inheriting
  // tables, which this table's indexes do not cover. The duplicates are then confirmed by an insert that is
  // rolled back.
  if (!skipping && (table.catalog.triggers.beforeInsert || table.catalog.inherited)) return changes;
  const known = await findKnown(statements, table, changes);
  // An index may also have a finer collation than its column, so the database confirms the look-up where it can.
  if (skipping && known.size > 0) {
    const { count } = await statements.withRollback(() => skipping([...known]));
    if (count > 0) return changes;
  }
  return changes.filter((change) => !known.has(change));
}

/**
 * Whether each key that the rows omit has a sequence that is past all the stored values. The check consumes
 * one sequence value.
 */
async function sequencesAreAhead(statements: Statements, table: Table, changes: readonly Change[]) {
  if (table.catalog.maySkipInserts || table.catalog.rowSecurity) return false;
  for (const key of keysNotGiven(table, changes, statements.capabilities)) {
    const column = key.find(
      (each) =>
        isInteger(each) &&
        !each.id &&
        each.catalog.sequence &&
        each.catalog.defaultSql &&
        each.catalog.canSelect &&
        changes.every(({ set }) => set[each.position] === undefined),
    );
    if (!column) return false;
    const next = await statements.defaultOf(table, column);
    const [highest] = await statements.highest(table, column, 1);
    if (!(next instanceof RawValue) || (highest !== undefined && BigInt(next.text) <= highest)) return false;
  }
  return true;
}

/**
 * Inserts the rows that are not duplicates, when the INSERT cannot be left to decide. Most duplicates are
 * found by a look-up, and the rest by bisecting an insert that fails. `skipping` is the INSERT that skips
 * duplicates, if the database has one.
 */
export async function insertSkippingDuplicates(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  insert: Insert,
  skipping: Insert | undefined,
): Promise<Rows> {
  const { execution } = statements;
  const rows: Row[] = [];
  let count = 0;
  function keep(written: Rows): void {
    for (const row of written) rows.push(row);
    count += written.count;
  }

  /** Returns false, with nothing inserted, when one of the rows is a duplicate. */
  async function tryInsert(some: readonly Change[]): Promise<boolean> {
    // Without transactions, the rows before the duplicate would stay, and would look like duplicates on the
    // next attempt.
    if (some.length > 1 && table.catalog.noTransactions) return false;
    // The databases whose INSERT cannot skip duplicates keep the transaction usable after one, so a single
    // row needs no savepoint there.
    const needsSavepoint = some.length > 1 || !!skipping;
    try {
      keep(await (needsSavepoint ? execution.savepoint(() => insert(some)) : insert(some)));
      return true;
    } catch (error) {
      const key = violatedKey(error, table, execution.model);
      if (!key || !some.some((change) => givesKey(change, key))) throw error;
      return false;
    }
  }

  async function byHalves(some: readonly Change[]): Promise<void> {
    if (some.length === 1) return;
    for (const half of halves(some)) if (!(await tryInsert(half))) await byHalves(half);
  }

  const left = await withoutKnown(statements, table, changes, skipping);
  if (left.length > 0 && !(await tryInsert(left))) {
    if (skipping && left.length > 1 && (await sequencesAreAhead(statements, table, left)))
      keep(await skipping(left));
    else await byHalves(left);
  }
  return withCount(rows, count);
}
