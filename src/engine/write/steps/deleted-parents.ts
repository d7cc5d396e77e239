import type { Value } from "../../../catalog/value.js";
import { groupBy } from "../../../core/collections.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import { unrestrictedTable } from "../../../model/access/access.js";
import type { Hop, Relation, Table } from "../../../model/model.js";
import { everyRelation, startColumns } from "../../../model/relations/hops.js";
import { endCondition } from "../../../plan/relation-conditions.js";
import type { Change } from "../../../plan/write.js";
import { missingParent, rowName } from "../errors/missed-rows.js";
import { isConstant, mayBeConstant } from "../nested/link-values.js";
import { findLinked } from "../nested/linked-rows.js";
import { columnsOnly, identityOf, valuesIn } from "../statements/returned-rows.js";
import type { Statements } from "../statements/statements.js";
import { noColumns, type WriteStep, writesValues } from "../step.js";

const touches = (change: Change, { hops: [hop] }: Relation) =>
  startColumns(hop).some(({ position }) => (change.set[position] ?? null) !== null);

/** The relations from a table to parents that can be soft-deleted. */
const softDeletedParents = (table: Table) =>
  everyRelation(unrestrictedTable(table)).filter(({ owning, target }) => owning && target.softDelete);

/** The relations through which these changes could link to a soft-deleted row. */
const relationsToCheck = (table: Table, changes: readonly Change[]) =>
  softDeletedParents(table).filter((relation) => changes.some((change) => touches(change, relation)));

/**
 * Refuses a link to a soft-deleted row. It runs after `rowChecks` has set the presets, which may be foreign
 * keys.
 */
export const deletedParents: WriteStep = {
  appliesTo: (table, action) => writesValues(action) && softDeletedParents(table).length > 0,
  needsTransaction: ({ table, changes }) => relationsToCheck(table, changes).length > 0,
  columns: noColumns,
  before: ({ statements, table, changes }) => refuseDeletedParents(statements, table, changes),
};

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
    const [hop] = relation.hops;
    const { from, to, target } = hop;
    const touching = changes.filter((change) => touches(change, relation));
    const starts = await startValues(statements, relation, touching);
    const places = [...touching.keys()].filter((at) => isLinked(statements, hop, starts[at] ?? []));
    const linking = places.map((at) => assertDefined(touching[at]));
    const links = places.map((at) => assertDefined(starts[at]).slice(0, from.length));
    const distinct = [...groupBy(linking.keys(), (at) => identityOf(links[at] ?? [])).values()];
    const valuesOf = (group: number[]) => links[group[0] ?? 0] ?? [];

    const live = await findLinked(statements, hop, distinct.map(valuesOf), { lock: "link" });
    const missing = distinct.filter((_, at) => live.matches[at]?.length === 0);
    const marked = await findLinked(statements, hop, missing.map(valuesOf), { deleted: "ONLY" });
    const suspects = missing
      .filter((_, at) => marked.matches[at]?.length)
      .flat()
      .sort((a, b) => a - b);

    // An update may repeat the foreign key that its row already has.
    const existing = suspects.filter((at) => linking[at]?.key);
    const keys = existing.map((at) => [...(linking[at]?.key ?? []), ...(links[at] ?? [])]);
    const unchanged = await statements.find(relation.source, [...(table.key ?? []), ...from], keys, {
      where: endCondition(hop.fromEnd),
    });
    const alreadyLinked = new Set(existing.filter((_, at) => unchanged.matches[at]?.length));
    const refused = suspects.find((at) => !alreadyLinked.has(at));
    if (refused === undefined) continue;
    // A role may not be allowed to see deleted rows, so it gets the error for a missing row.
    if (table.grants)
      throw missingParent(statements, table, relation.origin, from).with({ index: linking[refused]?.index });
    throw new RequestError("FOREIGN_KEY_VIOLATION", {
      message: `The ${rowName(target, to, links[refused] ?? [])} is deleted, so nothing can be linked to it.`,
      fields: from.map((column) => column.field),
      index: linking[refused]?.index,
      hint: "Restore it first.",
    });
  }
}

/**
 * Whether these values form a link: they are not the "no parent" value, and they may match the relation's
 * constants.
 */
function isLinked(statements: Statements, { from, fromEnd }: Hop, values: readonly Value[]): boolean {
  const { constants = [], none } = fromEnd ?? {};
  if (none && isConstant(statements, none, values[from.indexOf(none.column)])) return false;
  return constants.every((constant, at) => mayBeConstant(statements, constant, values[from.length + at]));
}

/**
 * The values that the relation's own columns will have after each change. Those that an update omits are read
 * from the row.
 */
async function startValues(
  statements: Statements,
  { source, hops: [hop] }: Relation,
  changes: readonly Change[],
): Promise<Value[][]> {
  const from = startColumns(hop);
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
