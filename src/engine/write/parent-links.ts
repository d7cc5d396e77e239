// Nested writes through the relations that a row's own columns hold. They run before the row is written.
import type { Value } from "../../catalog/value.js";
import { badInput, certain, RequestError } from "../../core/errors.js";
import { severalMatches } from "../../core/several-matches.js";
import { relationLabel } from "../../model/hops.js";
import type { Constant, Relation } from "../../model/model.js";
import { cutValues } from "../../model/nested-writes.js";
import { endCondition } from "../../plan/link-ends.js";
import type { Change } from "../../plan/write.js";
import { linksTo, stamp } from "./link-values.js";
import { findLinked, meetingOwnConstants } from "./linked-rows.js";
import { type Asked, byRelation, refuseSideEffects, setLink, working } from "./links.js";
import { findReferences, referenceNotFound } from "./references.js";
import { columnsOnly, valuesIn } from "./statements.js";
import type { Writer } from "./writer.js";

/** What a nested write stores in its row: the values of the link's columns, or those that cut the link. */
export type ParentLink = { link: Value[] } | { cut: readonly Constant[] };

export type ParentLinks = Map<Change, Map<Relation, ParentLink>>;

/** Finds or creates the parent of each nested write. One whose `connect` names no row is left out. */
export async function resolveParents(
  writer: Writer,
  relation: Relation,
  asked: readonly Asked[],
): Promise<Map<Asked, ParentLink>> {
  const { statements } = writer;
  const [hop] = relation.hops;
  const { from, to, target, fromEnd, toEnd } = hop;
  const references = asked.flatMap(({ nested }) => nested.connect);
  const connected = await findReferences(statements, target, references, to, endCondition(toEnd));
  const created = await writer.create(
    target,
    asked.flatMap(({ nested }) => nested.create.map((change) => stamp(statements, working(change), toEnd))),
    columnsOnly(to),
  );

  let next = 0;
  const linking = asked.flatMap((each) => {
    const {
      path,
      connect: [reference],
      create,
    } = each.nested;
    const { index } = each.change;
    const referenced =
      create.length > 0
        ? valuesIn(certain(created.rows[next++]), created.returning, to)
        : reference && connected.get(reference);
    if (referenced?.includes(null))
      throw badInput(path, `this ${target.types.row} has NULL where the link would point.`, { index });
    return referenced ? [{ each, path, index, referenced }] : [];
  });
  const links = await linksTo(statements, hop, linking);
  if (relation.mayRepeat) {
    const { matches } = await findLinked(statements, hop, links, { returning: columnsOnly() });
    const shared = linking.find((_, at) => certain(matches[at]).length > 1);
    if (shared)
      throw new RequestError("INTERNAL", { ...severalMatches(relationLabel(relation)), index: shared.index });
  }

  const resolved = new Map<Asked, ParentLink>();
  for (const each of asked) if (each.nested.connect.length === 0) resolved.set(each, { cut: [] });
  for (const [at, { each }] of linking.entries()) resolved.set(each, { link: certain(links[at]) });

  // The columns of a row that fails the relation's constants hold another relation's link, which has to stay.
  const disconnects = asked.filter(({ nested }) => nested.disconnect === "all");
  const stored = disconnects.filter(({ change }) => change.key);
  const linked = await meetingOwnConstants(statements, relation, stored, ({ change }) => certain(change.key));
  for (const each of [...linked, ...disconnects.filter(({ change }) => !change.key)])
    resolved.set(each, { cut: cutValues(relation.source, from, fromEnd) });
  return resolved;
}

/** Writes the rows that the changes will point at, and puts the links into the changes. `known` has those resolved before. */
export async function writeParents(
  writer: Writer,
  changes: readonly Change[],
  known?: ParentLinks,
): Promise<void> {
  for (const [relation, asked] of byRelation(changes, true)) {
    const { from, fromEnd } = relation.hops[0];
    const knownOf = ({ change }: Asked) => known?.get(change)?.get(relation);
    const resolved = await resolveParents(
      writer,
      relation,
      asked.filter((each) => !knownOf(each)),
    );
    const relinks: { change: Change; link: Value[] }[] = [];
    for (const each of asked) {
      const { change, nested } = each;
      const parent = knownOf(each) ?? resolved.get(each);
      if (!parent) throw referenceNotFound(relation.target, certain(nested.connect[0]));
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
      stamp(writer.statements, change, fromEnd);
    }
  }
}
