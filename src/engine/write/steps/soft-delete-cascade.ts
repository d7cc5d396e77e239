import { assertDefined } from "../../../core/errors.js";
import type { Row } from "../../../dialects/contract.js";
import { unrestrictedTable } from "../../../model/access/access.js";
import type { Table } from "../../../model/model.js";
import { startColumns } from "../../../model/relations/hops.js";
import { always } from "../../../plan/read.js";
import type { Action, Change, Returning } from "../../../plan/write.js";
import {
  cascadeColumns,
  cascadingParents,
  childrenFirst,
  childrenToMark,
  findDeletedDescendants,
} from "../cascade-rows.js";
import { explainMiss } from "../errors/missed-rows.js";
import { assign } from "../nested/link-values.js";
import { columnsOnly, valuesIn, type Written, writtenPairs } from "../statements/returned-rows.js";
import { visibleTo } from "../statements/statement-cache.js";
import type { Statements } from "../statements/statements.js";
import { type Next, noColumns, type Write, type WriteStep, writesValues } from "../step.js";
import { refuseDeletedParents } from "./deleted-parents.js";

const cascades = (table: Table) => !!table.softDelete?.cascade.length;

/** The columns by which restored rows reference the parents that cascade to them. */
const parentColumns = (table: Table, action: Action) =>
  action === "restore" ? cascadingParents(table).flatMap(({ hops: [hop] }) => startColumns(hop)) : [];

/**
 * Checks the caller's permission on the rows that it named, and then starts the write again without its roles. As with
 * ON DELETE CASCADE, the caller needs no permission on the descendants.
 */
export const cascadePermission: WriteStep = {
  appliesTo: (table, action) => !!table.grants && cascades(table) && !writesValues(action),
  needsTransaction: true,
  columns: noColumns,
  async around({ writer, statements, action, table, changes, returning }) {
    const options = {
      deleted: visibleTo(action),
      access: [action],
      lock: "delete",
    } as const;
    const { matches } = await statements.findByKey(table, changes, options);
    const missed = changes.find((_, at) => matches[at]?.length === 0);
    if (missed) throw await explainMiss(statements, action, table, missed, new Set());
    return writer.write(action, unrestrictedTable(table), changes, { returning });
  },
};

/**
 * Deletes, restores or purges a row's descendants with it, and refuses to restore a row under a deleted
 * parent.
 */
export const softDeleteCascade: WriteStep = {
  appliesTo: (table, action) =>
    action !== "create" && (cascades(table) || parentColumns(table, action).length > 0),
  needsTransaction: true,
  columns: ({ table, action }) =>
    action === "delete" ? cascadeColumns(table).columns : parentColumns(table, action),
  around(write, next) {
    if (write.action === "update" || write.unkeyed) return next(write);
    return write.action === "delete" ? deleteWithChildren(write, next) : restoreOrPurge(write, next);
  },
};

async function deleteWithChildren(write: Write, next: Next): Promise<Written> {
  const { writer, statements, table, changes } = write;
  if (!statements.forbidsSavepoints) {
    // One savepoint gives all the rows of this cascade a transaction id that no other delete in the operation has.
    statements.forbidsSavepoints = true;
    return statements.execution
      .savepoint(() => deleteWithChildren(write, next))
      .finally(() => {
        statements.forbidsSavepoints = false;
      });
  }
  const written = await next(write);
  const parents = writtenPairs(changes, written);
  for (const relation of assertDefined(table.softDelete).cascade) {
    const children = await childrenToMark(statements, relation, parents, written.returning);
    await writer.write("delete", relation.target, children, { where: always });
  }
  return written;
}

async function restoreOrPurge(write: Write, next: Next): Promise<Written> {
  const { statements, action, table, changes } = write;
  const descendants = cascades(table)
    ? await findDeletedDescendants(statements, table, changes)
    : new Map<Table, Change[]>();
  const done: [Write, Written][] = [];
  async function writePart(part: Write): Promise<Written> {
    const written = await next(part);
    done.push([part, written]);
    return written;
  }
  async function writeOtherTables(): Promise<void> {
    for (const other of childrenFirst([...descendants.keys()].filter((each) => each !== table))) {
      const returning = columnsOnly(parentColumns(other, action));
      const rows = assertDefined(descendants.get(other));
      await writePart({ ...write, table: other, changes: rows, returning, where: undefined });
    }
  }

  if (action === "purge") await writeOtherTables();
  // Rows of the same table go in one statement, so that the order among them cannot matter.
  const written = await writePart({
    ...write,
    changes: [...changes, ...(descendants.get(table) ?? [])],
    where: descendants.size > 0 ? undefined : write.where,
  });
  if (action === "restore") {
    await writeOtherTables();
    for (const [part, own] of done)
      await refuseOrphans(statements, part.table, writtenPairs(part.changes, own), own.returning);
  }
  const rows = written.rows.slice(0, changes.length);
  return { ...written, rows, count: rows.filter((row) => row !== undefined).length };
}

/**
 * Refuses to restore a row under a deleted parent, because a cascade guarantees that such a parent has no
 * live children.
 */
function refuseOrphans(
  statements: Statements,
  table: Table,
  restored: readonly { change: Change; row: Row }[],
  returning: Returning,
): Promise<void> {
  const parents = cascadingParents(table);
  const links = parents.flatMap(({ hops: [hop] }) => startColumns(hop));
  const relinked = restored.map(({ change: { path, index }, row }) => ({
    path,
    index,
    set: assign([], links, valuesIn(row, returning, links)),
  }));
  return refuseDeletedParents(statements, table, relinked, parents);
}
