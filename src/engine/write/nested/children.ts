import type { Value } from "../../../catalog/value.js";
import { assertDefined, badInput, RequestError } from "../../../core/errors.js";
import { multipleMatches } from "../../../core/multiple-matches.js";
import type { Relation, Table } from "../../../model/model.js";
import { relationLabel } from "../../../model/relations/hops.js";
import type { Change, NestedWrite, Reference } from "../../../plan/write.js";
import { notFound, rowName } from "../errors/missed-rows.js";
import { identityOf, valuesIn, type Written } from "../statements/returned-rows.js";
import type { RowWriter } from "../step.js";
import { childLinks } from "./child-links.js";
import { junctionLinks } from "./junction-links.js";
import { meetingOwnConstants } from "./linked-rows.js";
import { byRelation, copyChange, type LinkPair } from "./links.js";
import { findReferences, referenceNotFound } from "./references.js";
import { findWantedChildren } from "./wanted-children.js";

// Each relation is written for all its parents at once, so the statements do not grow with the rows.

/** Runs the nested writes to child rows, after the rows of the changes have been written. */
export async function writeChildren(
  writer: RowWriter,
  table: Table,
  changes: readonly Change[],
  written: Written,
): Promise<void> {
  for (const [relation, requests] of byRelation(changes, false)) {
    const meeting = new Set(
      await meetingOwnConstants(writer.statements, relation, requests, ({ at }) =>
        valuesIn(assertDefined(written.rows[at]), written.returning, assertDefined(table.key)),
      ),
    );
    const mismatch = requests.find((each) => !meeting.has(each));
    if (mismatch) {
      const problem = `this ${table.types.row} does not hold the constants of the relation's \`where\`.`;
      throw badInput(mismatch.nested.path, problem, { index: mismatch.change.index });
    }
    const parents = requests.map(({ change, at, nested }) => {
      const parent = valuesIn(assertDefined(written.rows[at]), written.returning, relation.hops[0].from);
      if (parent.includes(null))
        throw badInput(nested.path, `this ${table.types.row} has NULL where its links would point.`, {
          index: change.index,
        });
      return { change, nested, parent };
    });
    await writeRelation(writer, relation, parents);
  }
}

async function writeRelation(
  writer: RowWriter,
  relation: Relation,
  requested: readonly { change: Change; nested: NestedWrite; parent: Value[] }[],
): Promise<void> {
  const { target } = relation;
  const [, far] = relation.hops;
  const links = far ? junctionLinks(writer, relation, far) : childLinks(writer, relation);
  const { parents, createMissing } = await findWantedChildren(writer, relation, links, requested);
  const named = (nested: NestedWrite) => (nested.disconnect === "all" ? [] : nested.disconnect);

  // A nested update or delete names its row by key, like a reference, and must find it among the children.
  const keyed = new Map<Change, Reference>();
  const by = { columns: assertDefined(target.key), liveOnly: false };
  for (const { nested } of parents) {
    for (const each of [...nested.update, ...nested.delete])
      keyed.set(each, { path: each.path, index: each.index, by, values: [...assertDefined(each.key)] });
  }
  const references = parents.flatMap(({ nested }) => [
    ...nested.connect,
    ...named(nested),
    ...(nested.set ?? []),
  ]);
  const mentions = [...references, ...keyed.values()];
  const resolved = await findReferences(writer.statements, target, mentions, links.identity, links.named);
  const unknown = mentions.find((reference) => !resolved.has(reference));
  if (unknown) throw referenceNotFound(target, unknown);
  const childOf = (reference: Reference) => assertDefined(resolved.get(reference));
  const replaces = (nested: NestedWrite) =>
    !!nested.set ||
    nested.disconnect === "all" ||
    (!relation.many && nested.create.length + nested.connect.length + nested.connectOrCreate.length > 0);

  // Only a write that replaces the children needs to read all of them. The others check just the rows that
  // they name.
  const current = parents.map((): Value[][] => []);
  const existing = [...parents.entries()].filter(([, { change }]) => change.key);
  const whole = existing.filter(([, { nested }]) => replaces(nested));
  for (const [place, children] of (await links.current(whole.map(([, { parent }]) => parent))).entries())
    current[assertDefined(whole[place])[0]] = children;
  const requests = existing
    .filter(([, { nested }]) => !replaces(nested))
    .flatMap(([at, { nested, parent }]) => {
      const mentioned = [
        ...nested.connect,
        ...named(nested),
        ...[...nested.update, ...nested.delete].map((each) => assertDefined(keyed.get(each))),
      ];
      return mentioned.map((reference) => ({ at, path: reference.path, parent, child: childOf(reference) }));
    });
  const held = await links.holds(requests);
  for (const [place, { at, child }] of requests.entries()) if (held[place]) current[at]?.push(child);

  const releases: LinkPair[] = [];
  const cuts: LinkPair[] = [];
  const additions: LinkPair[] = [];
  for (const [at, { change, nested, parent }] of parents.entries()) {
    const children = new Map((current[at] ?? []).map((child) => [identityOf(child), child]));
    const pair = (child: Value[], path = nested.path): LinkPair => ({
      path,
      index: change.index,
      parent,
      child,
    });
    const linked = (reference: Reference) => {
      if (children.has(identityOf(childOf(reference)))) return childOf(reference);
      throw notFound(
        `${rowName(target, reference.by.columns, reference.values)} among this row's ${relation.field}`,
        reference.index,
      );
    };

    for (const each of nested.update) linked(assertDefined(keyed.get(each)));
    const deleted = nested.delete.map((each) => linked(assertDefined(keyed.get(each))));
    for (const child of deleted) releases.push(pair(child));
    const wanted = new Map(
      [...nested.connect, ...(nested.set ?? [])].map((each) => [identityOf(childOf(each)), each]),
    );

    const dropped = new Map(named(nested).map((each) => [identityOf(linked(each)), childOf(each)]));
    const contradicted = [...dropped.keys(), ...deleted.map(identityOf)].find((identity) =>
      wanted.has(identity),
    );
    if (contradicted)
      throw badInput(assertDefined(wanted.get(contradicted)).path, "this row is both linked and removed.", {
        index: change.index,
      });

    const canDisconnect = relation.nested.update.actions.includes("disconnect");
    if (!relation.many && relation.mayRepeat && replaces(nested))
      refuseSecondChild(
        relation,
        change,
        [...children.keys()],
        (child) => canDisconnect || wanted.has(child),
      );
    // A to-one child that cannot be disconnected stays, and the database then refuses the second one.
    if (replaces(nested) && canDisconnect) {
      for (const [identity, child] of children) if (!wanted.has(identity)) dropped.set(identity, child);
    }
    for (const child of deleted) dropped.delete(identityOf(child));
    for (const child of dropped.values()) cuts.push(pair(child));
    for (const [identity, reference] of wanted)
      if (!children.has(identity)) additions.push(pair(childOf(reference), reference.path));
  }

  // Updates come first because they expect the versions that the client read. Removals free unique keys for what follows.
  const updates = parents.flatMap(({ nested }) => nested.update.map(copyChange));
  const deletes = parents.flatMap(({ nested }) => nested.delete);
  await writer.write("update", target, updates);
  await links.release(releases);
  await writer.write("delete", target, deletes);
  await links.cut(cuts);
  await links.add(additions);
  await links.create(
    parents.flatMap(({ nested, parent }) =>
      nested.create.map((change) => ({ parent, change: copyChange(change) })),
    ),
  );
  await createMissing?.();
}

/**
 * Keeps a to-one relation to one row when no unique index does. `isSettled` is true of a child that will be
 * disconnected or is the one being connected.
 */
function refuseSecondChild(
  relation: Relation,
  { index }: Change,
  children: readonly string[],
  isSettled: (child: string) => boolean,
): void {
  if (children.length > 1)
    throw new RequestError("INTERNAL", { ...multipleMatches(relationLabel(relation)), index });
  if (children.every(isSettled)) return;
  throw new RequestError("UNIQUE_VIOLATION", {
    message: `This ${relation.source.types.row} already has its ${relation.field}, which cannot be disconnected.`,
    fields: [relation.field],
    index,
  });
}
