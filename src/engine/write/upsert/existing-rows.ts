// What an upsert's `update` and `where` do to the rows that exist.

import type { Value } from "../../../catalog/value.js";
import { assertDefined } from "../../../core/errors.js";
import type { Column, Table } from "../../../model/model.js";
import { startColumns } from "../../../model/relations/hops.js";
import type { Condition } from "../../../plan/read.js";
import type { Change, Lock } from "../../../plan/write.js";
import type { Statements } from "../statements/statements.js";

export interface ExistingRowRules {
  /** The given columns that an existing row takes. Without it, the row takes all of them. */
  update?: readonly Column[];
  /** An existing row that does not meet it is left alone. */
  where?: Condition;
}

/**
 * The lock that keeps a row which will not be written from being deleted. Row-level security would hide from a
 * locking read the rows that the caller may read but not update.
 */
export const lockAgainstDelete = ({ catalog }: Table): Lock | undefined =>
  catalog.rowSecurity ? undefined : "link";

/**
 * The positions of the existing rows that are left alone. The rows are locked already, and this statement begins
 * after any wait for those locks, so it sees what a concurrent write has stored.
 */
export async function rowsLeftAlone(
  statements: Statements,
  table: Table,
  keys: readonly (Value[] | undefined)[],
  { update, where }: ExistingRowRules,
): Promise<Set<number>> {
  const places = [...keys.keys()].filter((at) => keys[at]);
  if (update?.length === 0) return new Set(places);
  if (!where) return new Set();
  const present = keys.filter((key) => key !== undefined);
  const { matches } = await statements.find(table, assertDefined(table.key), present, { where });
  return new Set(places.filter((_, place) => !matches[place]?.length));
}

/** A change without the columns that are not listed, whether a field sets them or a nested write does. */
export function withOnlyColumns(table: Table, change: Change, listed: readonly Column[]): Change {
  const isListed = (column: Column) => listed.includes(column) || column.scoped;
  const columns = table.columns.filter((column) => !isListed(column));
  const relations = table.relations.filter(
    ({ owning, hops: [hop] }) => owning && !startColumns(hop).every(isListed),
  );
  const input = { ...change.input };
  const set = [...change.set];
  for (const { field } of [...columns, ...relations]) delete input[field];
  for (const { position } of columns) set[position] = undefined;
  const nested = change.nested?.filter(({ relation }) => !relations.includes(relation));
  return { ...change, input, set, nested: nested?.length ? nested : undefined };
}
