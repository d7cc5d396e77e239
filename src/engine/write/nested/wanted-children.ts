import type { Value } from "../../../catalog/value.js";
import { assertDefined } from "../../../core/errors.js";
import type { Relation } from "../../../model/model.js";
import type { NestedWrite, Reference } from "../../../plan/write.js";
import { uniqueBy } from "../statements/returned-rows.js";
import type { RowWriter } from "../step.js";
import { copyChange, type LinkPair, type LinkStore } from "./links.js";
import { WantedRows } from "./wanted-rows.js";

/**
 * Starts the `connectOrCreate` of a relation to children. In the returned `parents`, each row that exists has become
 * a `connect`. `createMissing` creates and links the rest, and must run after the relation's other actions.
 */
export async function findWantedChildren<Parent extends { nested: NestedWrite; parent: Value[] }>(
  writer: RowWriter,
  relation: Relation,
  links: LinkStore,
  requested: readonly Parent[],
): Promise<{ parents: readonly Parent[]; createMissing?(): Promise<void> }> {
  const byParent = requested.map(({ nested, parent }) =>
    nested.connectOrCreate.map(({ on, change }) => ({ on, change: copyChange(change), parent })),
  );
  const entries = byParent.flat();
  if (entries.length === 0) return { parents: requested };
  await links.prepare(entries);
  const wanted = new WantedRows(writer, relation.target, links.identity, links.connectable);
  await wanted.find(entries);

  const by = { columns: [...links.identity], liveOnly: false };
  const parents = requested.map((each, at) => {
    const found = assertDefined(byParent[at]).flatMap((entry): Reference[] => {
      const values = wanted.rows.get(entry);
      return values ? [{ path: entry.change.path, index: entry.change.index, by, values }] : [];
    });
    return { ...each, nested: { ...each.nested, connect: [...each.nested.connect, ...found] } };
  });
  const missing = entries.filter((entry) => !wanted.rows.has(entry));

  async function createMissing(): Promise<void> {
    await wanted.createMissing();
    const pairs = uniqueBy(missing, (entry) => [...entry.parent, ...assertDefined(wanted.rows.get(entry))])
      // A new child holds its own foreign key, but a junction row has yet to be added.
      .filter((entry) => relation.hops.length > 1 || !wanted.created.has(entry))
      .map((entry): LinkPair => {
        const { path, index } = entry.change;
        return { path, index, parent: entry.parent, child: assertDefined(wanted.rows.get(entry)) };
      });
    const held = await links.holds(pairs);
    await links.add(pairs.filter((_, at) => !held[at]));
  }
  return { parents, createMissing };
}
