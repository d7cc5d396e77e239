import { Stored, type Value } from "../../catalog/value.js";
import { sameMembers } from "../../core/collections.js";
import { badInput, certain } from "../../core/errors.js";
import { wholeOf } from "../../model/access/access.js";
import { canSkipDuplicates } from "../../model/keys.js";
import type { Column, Hop, Relation, Table } from "../../model/model.js";
import { severable, sharedColumns } from "../../model/nested-writes.js";
import type { Place } from "../../plan/changes.js";
import type { Cells, Change } from "../../plan/write.js";
import { columnsOnly, identityOf, valuesIn } from "./statements.js";
import type { Writer } from "./writer.js";

/** A link between one parent and one child, each given by the columns that identify it here. */
export interface Pair extends Place {
  parent: Value[];
  child: Value[];
}

/** How a relation stores its links: in the children's foreign key, or in a junction's rows. */
export interface Links {
  /** The child's columns that a pair holds. */
  identity: readonly Column[];
  /** The children that each parent has now, locked. */
  current(parents: readonly Value[][]): Promise<Value[][][]>;
  /** Whether each pair is linked now. */
  holds(pairs: readonly Pair[]): Promise<boolean[]>;
  add(pairs: readonly Pair[]): Promise<unknown>;
  cut(pairs: readonly Pair[]): Promise<unknown>;
  /** Creates children, linked to their parents. */
  create(items: readonly { parent: Value[]; change: Change }[]): Promise<unknown>;
  /** What has to happen to the links before their children can be deleted. */
  release(pairs: readonly Pair[]): Promise<unknown>;
}

export function assign(cells: Cells, columns: readonly Column[], values: readonly Value[]): Cells {
  for (const [at, { position }] of columns.entries()) cells[position] = values[at] ?? null;
  return cells;
}

const textOf = (value: Value | undefined) =>
  value instanceof Stored ? value.text : value === null ? null : String(value);

/** A change that is free to be filled in. An upsert may run the same nested input again. */
export const working = (change: Change): Change => ({ ...change, set: [...change.set] });

/** Sets a link's columns. Part of a composite one may be set already, by the input or another link, but must agree. */
export function setLink(change: Change, columns: readonly Column[], link: readonly Value[]): void {
  const column = columns.find(({ position }, at) => {
    const held = change.set[position];
    return held !== undefined && (columns.length === 1 || textOf(held) !== textOf(link[at] ?? null));
  });
  if (column) {
    const problem = "a nested write sets this field, and the input or another nested write sets it too.";
    throw badInput(`${change.path}.${column.field}`, problem, {
      fields: [column.field],
      index: change.index,
    });
  }
  assign(change.set, columns, link);
}

/** Refuses to relink stored rows where that would change a column which another of their links uses. */
export async function refuseSideEffects(
  { statements }: Writer,
  table: Table,
  columns: readonly Column[],
  relinks: readonly { change: Change; link: readonly Value[] }[],
): Promise<void> {
  const shared = sharedColumns(table, columns);
  const stored = shared.length > 0 ? relinks.filter(({ change }) => change.key) : [];
  const returning = columnsOnly(shared);
  const { matches } = await statements.find(
    table,
    certain(table.key),
    stored.map(({ change }) => certain(change.key)),
    { returning, access: ["update"], lock: "update" },
  );
  for (const [at, { change, link }] of stored.entries()) {
    const held = valuesIn(matches[at]?.[0] ?? [], returning, shared);
    const moved = shared.find(
      (column, place) =>
        held[place] !== null &&
        change.set[column.position] === undefined &&
        textOf(held[place]) !== textOf(link[columns.indexOf(column)]),
    );
    if (!moved) continue;
    throw badInput(
      change.path,
      `this link would change ${moved.field}, which another relation uses too. Set that field yourself if you mean it.`,
      { fields: [moved.field], index: change.index },
    );
  }
}

export function linksOf(writer: Writer, { hops: [near, far] }: Relation): Links {
  return far ? junctionLinks(writer, near, far) : foreignKeyLinks(writer, near);
}

function currentIn(writer: Writer, { target, to }: Hop, columns: readonly Column[]): Links["current"] {
  const returning = columnsOnly(columns);
  return async (parents) => {
    const { matches } = await writer.statements.find(target, to, parents, { returning, lock: "update" });
    return matches.map((rows) => rows.map((row) => valuesIn(row, returning, columns)));
  };
}

function foreignKeyLinks(writer: Writer, hop: Hop): Links {
  const { target, to } = hop;
  const identity = certain(target.key);
  const changeOf = ({ path, index, child }: Pair, set: Cells = []): Change => ({
    path,
    index,
    key: child,
    set,
  });
  return {
    identity,
    current: currentIn(writer, hop, identity),
    async holds(pairs) {
      const keys = pairs.map(({ parent, child }) => [...parent, ...child]);
      const { matches } = await writer.statements.find(target, [...to, ...identity], keys, {
        returning: columnsOnly(),
        lock: "update",
      });
      return matches.map((rows) => rows.length > 0);
    },
    async add(pairs) {
      await refuseSideEffects(
        writer,
        target,
        to,
        pairs.map((pair) => ({ change: changeOf(pair), link: pair.parent })),
      );
      return writer.update(
        target,
        pairs.map((pair) => changeOf(pair, assign([], to, pair.parent))),
        columnsOnly(),
      );
    },
    cut: (pairs) =>
      writer.update(
        target,
        pairs.map((pair) => changeOf(pair, assign([], severable(target, to), []))),
        columnsOnly(),
      ),
    create(items) {
      for (const { parent, change } of items) {
        const own = change.nested?.find(
          ({ relation }) => relation.owning && sameMembers(relation.hops[0].from, to),
        );
        if (own)
          throw badInput(own.path, "this row's parent is the one that it is nested in.", {
            index: change.index,
          });
        setLink(change, to, parent);
      }
      return writer.create(
        target,
        items.map(({ change }) => change),
        columnsOnly(),
      );
    },
    release: async () => {},
  };
}

function junctionLinks(writer: Writer, near: Hop, far: Hop): Links {
  const junction = near.target;
  const columns = [...near.to, ...far.from];
  const none = columnsOnly();

  /** The junction rows of some pairs, as changes by key. */
  async function rowsOf(
    pairs: readonly Pair[],
    deleted: "EXCLUDE" | "ONLY",
  ): Promise<(Change | undefined)[]> {
    const returning = columnsOnly(junction.key);
    const { matches } = await writer.statements.find(
      deleted === "ONLY" ? wholeOf(junction) : junction,
      columns,
      pairs.map((pair) => [...pair.parent, ...pair.child]),
      { returning, deleted },
    );
    return pairs.map(({ path, index }, at) => {
      const row = matches[at]?.at(-1);
      return row && { path, index, set: [], key: valuesIn(row, returning, returning.columns) };
    });
  }

  const links: Links = {
    identity: far.to,
    async current(parents) {
      // Through the target, so that links to hidden rows are left alone and values are in the target's spelling.
      const linked = await currentIn(writer, near, far.from)(parents);
      const returning = columnsOnly(far.to);
      const distinct = new Map(linked.flat().map((values) => [identityOf(values), values]));
      const { matches } = await writer.statements.find(far.target, far.to, [...distinct.values()], {
        returning,
      });
      const visible = new Map([...distinct.keys()].map((identity, at) => [identity, matches[at] ?? []]));
      return linked.map((children) =>
        children.flatMap((values) =>
          (visible.get(identityOf(values)) ?? []).map((row) => valuesIn(row, returning, far.to)),
        ),
      );
    },
    holds: async (pairs) => (await rowsOf(pairs, "EXCLUDE")).map((row) => !!row),
    async add(pairs) {
      // A soft-deleted junction row still holds the unique key, so the link comes back by restoring it.
      const blocked =
        junction.softDelete &&
        junction.uniqueKeys.some(
          (key) => !key.liveOnly && key.columns.every((each) => columns.includes(each)),
        );
      const marked = blocked ? await rowsOf(pairs, "ONLY") : [];
      await writer.revive(
        junction,
        pairs.flatMap(({ parent, child }, at) => {
          const change = marked[at];
          return change ? [{ ...change, set: assign([], columns, [...parent, ...child]) }] : [];
        }),
      );
      const insert = (some: readonly Pair[], skipping: boolean) =>
        writer.create(
          junction,
          some.map(({ path, index, parent, child }) => ({
            path,
            index,
            set: assign([], columns, [...parent, ...child]),
          })),
          none,
          skipping,
        );
      for (const pair of pairs)
        setLink({ ...pair, set: assign([], near.to, pair.parent) }, far.from, pair.child);
      // Another transaction may be making the same link from its other end. A row that is skipped for any other
      // reason is inserted again, so that the database says why it cannot be.
      const fresh = pairs.filter((_, at) => !marked[at]);
      const { count } = await insert(fresh, canSkipDuplicates(junction));
      const present = count < fresh.length ? await rowsOf(fresh, "EXCLUDE") : fresh;
      return insert(
        fresh.filter((_, at) => !present[at]),
        false,
      );
    },
    cut: async (pairs) =>
      writer.remove(
        "delete",
        junction,
        (await rowsOf(pairs, "EXCLUDE")).filter((change) => !!change),
        none,
      ),
    async create(items) {
      const { rows, returning } = await writer.create(
        far.target,
        items.map(({ change }) => change),
        columnsOnly(far.to),
      );
      const pairs = items.map(({ parent, change: { path, index } }, at) => ({
        path,
        index,
        parent,
        child: valuesIn(certain(rows[at]), returning, far.to),
      }));
      return links.add(pairs);
    },
    // A soft-deleted child keeps its links, so that a restore brings it back where it was.
    release: async (pairs) => far.target.softDelete || links.cut(pairs),
  };
  return links;
}
