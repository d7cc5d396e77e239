import type { Value } from "../../catalog/value.js";
import { groupBy } from "../../core/collections.js";
import { RequestError } from "../../core/errors.js";
import { wholeOf } from "../../model/access/access.js";
import type { Relation, Table } from "../../model/model.js";
import type { Change } from "../../plan/write.js";
import { missingParent, rowName } from "./misses.js";
import { columnsOnly, identityOf, type Statements, valuesIn } from "./statements.js";

const touches = (change: Change, { hops: [hop] }: Relation) =>
  hop.from.some(({ position }) => (change.set[position] ?? null) !== null);

/** The relations through which these changes could link to a soft-deleted row. */
export function relationsToCheck(table: Table, changes: readonly Change[]): Relation[] {
  return wholeOf(table).relations.filter(
    (relation) =>
      relation.owning && relation.target.softDelete && changes.some((change) => touches(change, relation)),
  );
}

/**
 * Refuses a new link to a soft-deleted row, which a foreign key would accept. The live parents stay
 * locked, so none of them can be deleted before this transaction ends.
 */
export async function refuseDeletedParents(
  statements: Statements,
  table: Table,
  changes: readonly Change[],
  relations = relationsToCheck(table, changes),
): Promise<void> {
  for (const relation of relations) {
    const { from, to, target } = relation.hops[0];
    const linking = changes.filter((change) => touches(change, relation));
    const links = await linkValues(statements, relation, linking);
    const distinct = [...groupBy(linking.keys(), (at) => identityOf(links[at] ?? [])).values()];
    const valuesOf = (group: number[]) => links[group[0] ?? 0] ?? [];
    const returning = columnsOnly();

    const live = await statements.find(target, to, distinct.map(valuesOf), { returning, lock: "link" });
    const missing = distinct.filter((_, at) => live.matches[at]?.length === 0);
    const marked = await statements.find(target, to, missing.map(valuesOf), { returning, deleted: "ONLY" });
    const suspects = missing
      .filter((_, at) => marked.matches[at]?.length)
      .flat()
      .sort((a, b) => a - b);

    // Writing back the link that a row already has makes no new one.
    const existing = suspects.filter((at) => linking[at]?.key);
    const keys = existing.map((at) => [...(linking[at]?.key ?? []), ...(links[at] ?? [])]);
    const unchanged = await statements.find(relation.source, [...(table.key ?? []), ...from], keys, {
      returning,
    });
    const excused = new Set(existing.filter((_, at) => unchanged.matches[at]?.length));
    const culprit = suspects.find((at) => !excused.has(at));
    if (culprit === undefined) continue;
    // To a role, a deleted row may be a hidden one.
    if (table.grants)
      throw missingParent(statements, table, relation.origin, from).with({ index: linking[culprit]?.index });
    throw new RequestError("FOREIGN_KEY_VIOLATION", {
      message: `The ${rowName(target, to, links[culprit] ?? [])} is deleted, so nothing can be linked to it.`,
      fields: from.map((column) => column.field),
      index: linking[culprit]?.index,
      hint: "Restore it first.",
    });
  }
}

/** What each change's link will be. An update may give only part of a composite one. */
async function linkValues(
  statements: Statements,
  { source, hops: [{ from }] }: Relation,
  changes: readonly Change[],
): Promise<Value[][]> {
  const partial = changes.filter(
    (change) => change.key && from.some(({ position }) => change.set[position] === undefined),
  );
  const returning = columnsOnly(from);
  const { matches } = await statements.find(
    source,
    source.key ?? from,
    partial.map((change) => change.key ?? []),
    { returning, lock: "update" },
  );
  const current = new Map(partial.map((change, at) => [change, matches[at]?.[0]]));
  return changes.map((change) => {
    const row = current.get(change);
    const before = row ? valuesIn(row, returning, from) : [];
    return from.map(({ position }, at) =>
      change.set[position] === undefined ? (before[at] ?? null) : (change.set[position] ?? null),
    );
  });
}
