import { RawValue } from "../../../catalog/value.js";
import type { Capabilities, Row, Rows } from "../../../dialects/contract.js";
import { isInteger } from "../../../model/column-abilities.js";
import type { Column, Table } from "../../../model/model.js";
import type { DeletedVisibility } from "../../../plan/read.js";
import type { Change } from "../../../plan/write.js";
import { enforcedKeys } from "../../../sql/write/row-identity.js";
import { givesKey, keysNotGiven, violatedKey } from "../errors/generated-keys.js";
import { withCount } from "./staged-write-runner.js";
import type { Statements } from "./statements.js";

type Insert = (some: readonly Change[]) => Promise<Rows>;

/**
 * Whether one INSERT can be left to pass over the duplicates. It does not say why it passed over a row, so it will
 * not do where a trigger may skip one, or where a row may meet a key that the caller did not give.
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

/** The keys by which a look-up finds exactly the rows that the index would, and the rows that each holds among. */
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

/** The changes whose given values are in a unique key already. */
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
      { returning: { columns: [], outputs: [] }, deleted, access: [] },
    );
    for (const [at, change] of whole.entries()) if (matches[at]?.length) known.add(change);
  }
  return known;
}

/** The changes, less those that a look-up shows to be duplicates. */
async function withoutKnown(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  skipping: Insert | undefined,
): Promise<readonly Change[]> {
  // A trigger may change the key, and an inheriting table's rows are found though no index of this one holds them.
  if (!skipping && (table.catalog.triggers.beforeInsert || table.catalog.inherited)) return changes;
  const known = await findKnown(statements, table, changes);
  // An index may also have a finer collation than its column, so the database confirms the look-up where it can.
  if (skipping && known.size > 0) {
    const { count } = await statements.withRollback(() => skipping([...known]));
    if (count > 0) return changes;
  }
  return changes.filter((change) => !known.has(change));
}

/** Whether each key that the rows leave out has a sequence that is past all the stored values. It uses up a number. */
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
 * Inserts the rows that meet no unique key which they give. Most duplicates are looked up first. For the rest, an
 * insert that fails is tried again by halves. `skipping` is the insert that passes over duplicates, where there is one.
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

  /** False when there is a duplicate among the rows, and none was inserted. */
  async function tryInsert(some: readonly Change[]): Promise<boolean> {
    // Without transactions, the rows before the duplicate would stay, and then pass for duplicates themselves.
    if (some.length > 1 && table.catalog.noTransactions) return false;
    // A database that cannot pass over duplicates keeps its transaction usable after one.
    const needsSavepoint = some.length > 1 || !!skipping;
    try {
      keep(await (needsSavepoint ? execution.savepoint(() => insert(some)) : insert(some)));
      return true;
    } catch (error) {
      const key = violatedKey(error, table, execution.environment.model);
      if (!key || !some.some((change) => givesKey(change, key))) throw error;
      return false;
    }
  }

  async function byHalves(some: readonly Change[]): Promise<void> {
    if (some.length === 1) return;
    const middle = Math.ceil(some.length / 2);
    for (const half of [some.slice(0, middle), some.slice(middle)])
      if (!(await tryInsert(half))) await byHalves(half);
  }

  const left = await withoutKnown(statements, table, changes, skipping);
  if (left.length > 0 && !(await tryInsert(left))) {
    if (skipping && left.length > 1 && (await sequencesAreAhead(statements, table, left)))
      keep(await skipping(left));
    else await byHalves(left);
  }
  return withCount(rows, count);
}
