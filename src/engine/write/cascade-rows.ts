import { getOrCreate, sameMembers } from "../../core/collections.js";
import { assertDefined } from "../../core/errors.js";
import type { Row } from "../../dialects/contract.js";
import { unrestrictedTable } from "../../model/access/access.js";
import { cascadeMatching } from "../../model/behaviours/soft-delete.js";
import type { Relation, Table } from "../../model/model.js";
import { everyRelation } from "../../model/relations/hops.js";
import type { Change, Returning } from "../../plan/write.js";
import { findLinked, meetingOwnConstants } from "./nested/linked-rows.js";
import { columnsOnly, identityOf, valuesIn } from "./statements/returned-rows.js";
import type { Statements } from "./statements/statements.js";

/**
 * The columns that a cascade needs from each row: its key, its soft-delete marker and the columns that
 * children reference.
 */
export function cascadeColumns(table: Table): Returning {
  const { column, cascade } = assertDefined(table.softDelete);
  return columnsOnly(table.key, [column], ...cascade.map((relation) => relation.hops[0].from));
}

/** Keeps the parents that have the constants which the relation's `where` requires. */
function withLinks<Parent extends { row: Row }>(
  statements: Statements,
  relation: Relation,
  parents: readonly Parent[],
  returned: Returning,
): Promise<readonly Parent[]> {
  const key = assertDefined(relation.source.key);
  return meetingOwnConstants(statements, relation, parents, ({ row }) => valuesIn(row, returned, key));
}

/** Returns the changes that soft-delete the live children of rows that were just soft-deleted. */
export async function childrenToMark(
  statements: Statements,
  relation: Relation,
  marked: readonly { change: Change; row: Row }[],
  returned: Returning,
): Promise<Change[]> {
  const [hop] = relation.hops;
  const { from, target } = hop;
  const parents = await withLinks(statements, relation, marked, returned);
  const returning = columnsOnly(target.key);
  const keys = parents.map(({ row }) => valuesIn(row, returned, from));
  const { matches } = await findLinked(statements, hop, keys, { returning, lock: "delete" });
  return parents.flatMap(({ change: { path, index }, row }, at) => {
    const set: Change["set"] = [];
    if (cascadeMatching(relation).sameTime) {
      [set[assertDefined(target.softDelete).column.position]] = valuesIn(row, returned, [
        assertDefined(relation.source.softDelete).column,
      ]);
    }
    return (matches[at] ?? []).map((child) => ({
      path,
      index,
      set,
      key: valuesIn(child, returning, returning.columns),
    }));
  });
}

/**
 * Finds the descendants that were soft-deleted by the same cascade as the rows of `changes`. They are grouped
 * by table, parents first.
 */
export async function findDeletedDescendants(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
): Promise<Map<Table, Change[]>> {
  const descendants = new Map<Table, Change[]>();
  const seen = new Set<string>();
  const isNew = (of: Table, row: Row) => {
    const size = seen.size;
    return (
      seen.add(of.name + identityOf(valuesIn(row, cascadeColumns(of), assertDefined(of.key)))).size > size
    );
  };
  const marked = (of: Table) =>
    ({
      returning: cascadeColumns(of),
      deleted: "ONLY",
      lock: "update",
      stamp: !!of.catalog.writeStamps,
    }) as const;

  const roots = await statements.findByKey(table, changes, marked(table));
  const first = changes.flatMap((change, at) =>
    (roots.matches[at] ?? []).filter((row) => isNew(table, row)).map((row) => ({ change, row })),
  );
  const levels = [{ table, parents: first }];
  for (const { table: parentTable, parents: level } of levels) {
    const parentColumns = cascadeColumns(parentTable);
    for (const relation of assertDefined(parentTable.softDelete).cascade) {
      const [hop] = relation.hops;
      const { from, target } = hop;
      const parents = await withLinks(statements, relation, level, parentColumns);
      const { matches } = await findLinked(
        statements,
        hop,
        parents.map(({ row }) => valuesIn(row, parentColumns, from)),
        marked(target),
      );
      const childColumns = cascadeColumns(target);
      const [parentMark, childMark] = [markOf(relation, parentTable), markOf(relation, target)];
      const children = parents.flatMap(({ change: { path, index }, row: parent }, at) =>
        (matches[at] ?? [])
          .filter((row) => childMark(row) === parentMark(parent) && isNew(target, row))
          .map((row) => ({
            row,
            change: { path, index, set: [], key: valuesIn(row, childColumns, assertDefined(target.key)) },
          })),
      );
      if (children.length === 0) continue;
      const known = getOrCreate(descendants, target, () => []);
      for (const { change } of children) known.push(change);
      levels.push({ table: target, parents: children });
    }
  }
  return descendants;
}

/**
 * Returns a function that identifies the delete which marked a row, by its time or its transaction id. A
 * parent and the children deleted with it give the same text.
 */
function markOf(relation: Relation, table: Table): (row: Row) => string {
  const { sameTime, sameWrite } = cascadeMatching(relation);
  const { columns } = cascadeColumns(table);
  const marker = columns.indexOf(assertDefined(table.softDelete).column);
  return (row) => `${sameTime && row[marker]} ${sameWrite && row[columns.length]}`;
}

/** Orders tables so that each comes before the tables that it references, as far as cycles allow. */
export function childrenFirst(tables: readonly Table[]): Table[] {
  const isReferenced = (table: Table) =>
    tables.some(
      (other) =>
        other !== table && everyRelation(other).some(({ owning, target }) => owning && target === table),
    );
  const next = tables.findLast((table) => !isReferenced(table)) ?? tables.at(-1);
  return next ? [next, ...childrenFirst(tables.filter((table) => table !== next))] : [];
}

/** The relations to the parent tables whose soft delete cascades to this table. */
export function cascadingParents(of: Table): Relation[] {
  const table = unrestrictedTable(of);
  return everyRelation(table).filter(
    ({ owning, target, hops: [{ from }] }) =>
      owning &&
      target.softDelete?.cascade.some((down) => down.target === table && sameMembers(down.hops[0].to, from)),
  );
}
