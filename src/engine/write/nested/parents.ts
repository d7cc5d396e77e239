// Nested writes through relations whose foreign key is in the written row. They run before the row is
// written.

import type { Value } from "../../../catalog/value.js";
import { assertDefined, badInput, RequestError } from "../../../core/errors.js";
import { multipleMatches } from "../../../core/multiple-matches.js";
import type { Relation } from "../../../model/model.js";
import { relationLabel } from "../../../model/relations/hops.js";
import { disconnectValues } from "../../../model/relations/nested-writes.js";
import { endCondition } from "../../../plan/relation-conditions.js";
import type { Change } from "../../../plan/write.js";
import { columnsOnly, valuesIn } from "../statements/returned-rows.js";
import type { RowWriter } from "../step.js";
import { linksTo, type ParentLink, type ParentLinks, setEndConstants } from "./link-values.js";
import { findLinked, meetingOwnConstants } from "./linked-rows.js";
import { byRelation, copyChange, type NestedRequest, refuseSideEffects, setLink } from "./links.js";
import { findReferences, referenceNotFound } from "./references.js";
import { WantedRows } from "./wanted-rows.js";

/** Finds or creates the parent of each nested write. One whose `connect` names no row is left out. */
export async function resolveParents(
  writer: RowWriter,
  relation: Relation,
  requests: readonly NestedRequest[],
): Promise<Map<NestedRequest, ParentLink>> {
  const { statements } = writer;
  const [hop] = relation.hops;
  const { from, to, target, fromEnd, toEnd } = hop;
  const references = requests.flatMap(({ nested }) => nested.connect);
  const connected = await findReferences(statements, target, references, to, endCondition(toEnd));
  const created = await writer.write(
    "create",
    target,
    requests.flatMap(({ nested }) =>
      nested.create.map((change) => setEndConstants(statements, copyChange(change), toEnd)),
    ),
    { returning: columnsOnly(to) },
  );

  const entries = new Map(
    requests.flatMap((each) =>
      each.nested.connectOrCreate.map(
        ({ on, change }) =>
          [each, { on, change: setEndConstants(statements, copyChange(change), toEnd) }] as const,
      ),
    ),
  );
  const wanted = new WantedRows(writer, target, to, endCondition(toEnd));
  await wanted.find([...entries.values()]);
  await wanted.createMissing();

  let next = 0;
  const linking = requests.flatMap((each) => {
    const {
      path,
      connect: [reference],
      create,
    } = each.nested;
    const { index } = each.change;
    const entry = entries.get(each);
    const referenced =
      create.length > 0
        ? valuesIn(assertDefined(created.rows[next++]), created.returning, to)
        : entry
          ? wanted.rows.get(entry)
          : reference && connected.get(reference);
    if (referenced?.includes(null))
      throw badInput(path, `this ${target.types.row} has NULL where the link would point.`, { index });
    return referenced ? [{ each, path, index, referenced }] : [];
  });
  const links = await linksTo(statements, hop, linking);
  if (relation.mayRepeat) {
    const { matches } = await findLinked(statements, hop, links);
    const shared = linking.find((_, at) => assertDefined(matches[at]).length > 1);
    if (shared)
      throw new RequestError("INTERNAL", {
        ...multipleMatches(relationLabel(relation)),
        index: shared.index,
      });
  }

  const resolved = new Map<NestedRequest, ParentLink>();
  for (const each of requests) if (each.nested.connect.length === 0) resolved.set(each, { cut: [] });
  for (const [at, { each }] of linking.entries()) resolved.set(each, { link: assertDefined(links[at]) });

  // If a row lacks the relation's constants, its columns hold another relation's link, which must not be
  // disconnected.
  const disconnects = requests.filter(({ nested }) => nested.disconnect === "all");
  const stored = disconnects.filter(({ change }) => change.key);
  const linked = await meetingOwnConstants(statements, relation, stored, ({ change }) =>
    assertDefined(change.key),
  );
  for (const each of [...linked, ...disconnects.filter(({ change }) => !change.key)])
    resolved.set(each, { cut: disconnectValues(relation.source, from, fromEnd) });
  return resolved;
}

/**
 * Finds or creates the parent rows, and sets the foreign keys in the changes. `known` holds those already
 * resolved for hooks.
 */
export async function writeParents(
  writer: RowWriter,
  changes: readonly Change[],
  known?: ParentLinks,
): Promise<void> {
  for (const [relation, requests] of byRelation(changes, true)) {
    const { from, fromEnd } = relation.hops[0];
    const knownOf = ({ change }: NestedRequest) => known?.get(change)?.get(relation);
    const resolved = await resolveParents(
      writer,
      relation,
      requests.filter((each) => !knownOf(each)),
    );
    const relinks: { change: Change; link: Value[] }[] = [];
    for (const each of requests) {
      const { change, nested } = each;
      const parent = knownOf(each) ?? resolved.get(each);
      if (!parent) throw referenceNotFound(relation.target, assertDefined(nested.connect[0]));
      if ("link" in parent) relinks.push({ change, link: parent.link });
      else
        setLink(
          change,
          parent.cut.map(({ column }) => column),
          parent.cut.map(({ value }) => value),
        );
    }
    await refuseSideEffects(writer, relation.source, from, relinks);
    for (const { change, link } of relinks) {
      setLink(change, from, link);
      setEndConstants(writer.statements, change, fromEnd);
    }
  }
}
