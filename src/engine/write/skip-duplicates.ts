import { RequestError } from "../../core/errors.js";
import { DatabaseError, type Row, type Rows } from "../../dialects/contract.js";
import type { Table } from "../../model/model.js";
import type { Change } from "../../plan/write.js";
import { enforcedKeys } from "../../sql/identity.js";
import { counted } from "./stages.js";
import type { Statements } from "./statements.js";

/** A trigger's write to another table may meet a key too, and that is no duplicate of ours. */
function isDuplicate(error: unknown, { catalog, physical }: Table): boolean {
  if (!(error instanceof RequestError && error.cause instanceof DatabaseError)) return false;
  const { table, constraint } = error.cause.facts;
  return (
    error.code === "UNIQUE_VIOLATION" &&
    [...(physical?.values() ?? [catalog])].some(
      ({ name, indexes }) => (table ?? name) === name && indexes.some((index) => index.name === constraint),
    )
  );
}

/** The changes, less those whose given values are in a unique key already. */
async function withoutKnown(statements: Statements, table: Table, changes: readonly Change[]) {
  let left = changes;
  for (const key of table.catalog.triggers.beforeInsert ? [] : enforcedKeys(table)) {
    const whole = left.filter(({ set }) => key.every(({ position }) => (set[position] ?? null) !== null));
    const { matches } = await statements.find(
      table,
      key,
      whole.map(({ set }) => key.map(({ position }) => set[position] ?? null)),
      { returning: { columns: [], outputs: [] }, deleted: "INCLUDE", access: [] },
    );
    const known = new Set(whole.filter((_, at) => matches[at]?.length));
    left = left.filter((change) => !known.has(change));
  }
  return left;
}

/**
 * Inserts the rows that meet no unique key, on a database that cannot pass over the others. Most of those are
 * looked up first. For the rest, an insert that fails is tried again by halves.
 */
export async function insertSkippingDuplicates(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  insert: (some: readonly Change[]) => Promise<Rows>,
): Promise<Rows> {
  const rows: Row[] = [];
  let count = 0;
  async function attempt(some: readonly Change[]): Promise<void> {
    // Without transactions, the rows before the duplicate would stay, and then pass for duplicates themselves.
    if (some.length === 1 || !table.catalog.noTransactions) {
      try {
        const written = await (some.length > 1
          ? statements.execution.savepoint(() => insert(some))
          : insert(some));
        for (const row of written) rows.push(row);
        count += written.count;
        return;
      } catch (error) {
        if (!isDuplicate(error, table)) throw error;
      }
    }
    if (some.length === 1) return;
    const middle = Math.ceil(some.length / 2);
    await attempt(some.slice(0, middle));
    await attempt(some.slice(middle));
  }
  const left = await withoutKnown(statements, table, changes);
  if (left.length > 0) await attempt(left);
  return counted(rows, count);
}
