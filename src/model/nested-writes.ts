import { sameMembers } from "../core/collections.js";
import { isTime } from "./column-abilities.js";
import type { Column, Hop, NestedAction, Relation, Table } from "./model.js";

/** The columns of a link that another of the table's foreign keys uses too, as a tenant's id is. */
export function sharedColumns({ catalog }: Table, link: readonly Column[]): Column[] {
  const names = link.map(({ name }) => name);
  const others =
    link.length > 1 ? catalog.foreignKeys.filter(({ columns }) => !sameMembers(columns, names)) : [];
  return link.filter(({ name }) => others.some(({ columns }) => columns.includes(name)));
}

/** The columns that cutting a link sets to NULL. One is enough to cut a composite key. */
export function severable(table: Table, link: readonly Column[]): Column[] {
  const shared = sharedColumns(table, link);
  return link.filter(
    (column) => column.nullable && !column.catalog.notNull && !column.scoped && !shared.includes(column),
  );
}

export const takesInput = (table: Table) =>
  table.can.create && table.columns.some((column) => column.creatable);

// The tenant's column is in no input, yet a composite link may hold it.
const linkable = (column: Column, _: number, link: readonly Column[]) =>
  column.creatable || (!!column.scoped && link.length > 1);
const relinkable = (column: Column, _: number, link: readonly Column[]) =>
  column.updatable || (!!column.scoped && link.length > 1);

const only = (allowed: Partial<Record<NestedAction, boolean>>) =>
  (Object.keys(allowed) as NestedAction[]).filter((action) => allowed[action]);

/** Decides what can be written through each relation. */
export function allowNestedWrites(tables: readonly Table[]): void {
  for (const relation of tables.flatMap((table) => table.relations)) {
    const { source, target, nested } = relation;
    if (!source.key || !target.key || relation.alias) continue;
    const [near, far] = relation.hops;
    let actions: Record<"create" | "update", NestedAction[]>;
    if (far) actions = throughJunction(near, far);
    else actions = relation.owning ? toParent(source, near) : toChildren(relation, near);
    nested.create.actions = source.can.create ? actions.create : [];
    nested.update.actions = source.can.update ? actions.update : [];

    // A link that a nested write can supply is no longer needed in the input.
    const supplied = relation.owning ? near.from : near.to;
    const supplies = nested.create.actions.length > 0 || nested.update.actions.includes("create");
    if (!far && supplies)
      for (const column of supplied) {
        column.suppliable ||= column.required;
        column.required = false;
      }
  }
}

function toParent(source: Table, { from, target }: Hop) {
  const create = only({ create: takesInput(target), connect: true });
  const update: NestedAction[] = [...create, ...only({ disconnect: severable(source, from).length > 0 })];
  return {
    create: from.every(linkable) ? create : [],
    update: from.every(relinkable) ? update : [],
  };
}

function toChildren({ many }: Relation, { target, to }: Hop) {
  const moves = target.can.update && to.every(relinkable);
  const severs = moves && severable(target, to).length > 0;
  const create = only({
    create: takesInput(target) && to.every(linkable),
    connect: moves,
  });
  const more = {
    update: many && target.can.update,
    delete: many && target.can.delete,
    disconnect: severs,
    set: many && severs,
  };
  return { create, update: [...create, ...only(more)] };
}

function throughJunction(near: Hop, far: Hop) {
  const junction = near.target;
  const { target } = far;
  const links = [...near.to, ...far.from];
  if (!junction.key || holdsData(junction, links)) return { create: [], update: [] };
  const joins = junction.can.create && links.every(linkable);
  const parts = junction.can.delete;
  const create = only({ create: joins && takesInput(target), connect: joins });
  const more = {
    update: target.can.update,
    delete: parts && target.can.delete,
    disconnect: parts,
    set: joins && parts,
  };
  return { create, update: [...create, ...only(more)] };
}

/** Whether a junction row says more than that two rows are linked, and when. */
function holdsData(junction: Table, links: readonly Column[]): boolean {
  return junction.columns.some((column) => {
    const { hasDefault, generated } = column.catalog;
    const automatic =
      generated ||
      column.fill ||
      column.id ||
      (hasDefault && (isTime(column) || junction.key?.includes(column)));
    return (
      !links.includes(column) &&
      !automatic &&
      column !== junction.version &&
      column !== junction.softDelete?.column
    );
  });
}
