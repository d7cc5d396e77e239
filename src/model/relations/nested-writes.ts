import { sameMembers } from "../../core/collections.js";
import { unrestrictedTable } from "../access/access.js";
import { isManaged } from "../behaviours/managed-columns.js";
import { isTime } from "../column-abilities.js";
import type { Column, ColumnConstant, Hop, HopEnd, NestedAction, Relation, Table } from "../model.js";
import { upsertKeys } from "../tables/keys.js";
import { constantColumns, endColumns, everyRelation, startColumns } from "./hops.js";

/**
 * The columns of a composite link that another foreign key or declared relation also uses, such as a tenant
 * id.
 */
export function sharedColumns(table: Table, link: readonly Column[]): Column[] {
  if (link.length === 1) return [];
  const names = link.map(({ name }) => name);
  const declared = everyRelation(unrestrictedTable(table))
    .filter(({ enforced, tree }) => !enforced && !tree)
    .map(({ hops: [{ from }] }) => from.map(({ name }) => name));
  const others = [...table.catalog.foreignKeys.map(({ columns }) => columns), ...declared].filter(
    (columns) => !sameMembers(columns, names),
  );
  return link.filter(({ name }) => others.some((columns) => columns.includes(name)));
}

/**
 * The values that a disconnect stores: the relation's `none` value, or else NULL. One NULL column is enough
 * to disconnect a composite key, so shared columns are left alone.
 */
export function disconnectValues(
  table: Table,
  link: readonly Column[],
  end: HopEnd | undefined,
): ColumnConstant[] {
  if (end?.none) return [end.none];
  const shared = sharedColumns(table, link);
  return link
    .filter(
      (column) => column.nullable && !column.catalog.notNull && !column.scoped && !shared.includes(column),
    )
    .map((column) => ({ column, value: null }));
}

export const hasCreateInput = (table: Table) =>
  table.can.create && table.columns.some((column) => column.creatable);

// The tenant column is in no input, but that does not stop a write through a composite link that includes it.
const linkable = (column: Column, _: number, link: readonly Column[]) =>
  column.creatable || (!!column.scoped && link.length > 1);
const relinkable = (column: Column, _: number, link: readonly Column[]) =>
  column.updatable || (!!column.scoped && link.length > 1);

/**
 * Whether a nested write may store the constants of a relation's `where`. It may write a column that the
 * config hides from every client, but not one that a table behaviour writes.
 */
function canWriteConstants(
  table: Table,
  end: HopEnd | undefined,
  ability: "creatable" | "updatable",
): boolean {
  return constantColumns(end).every((column) => {
    const { canInsert, canUpdate } = column.catalog;
    const whole = unrestrictedTable(table).columns[column.position];
    const keptFromClients = !whole?.[ability] && !whole?.fill && !isManaged(table, column);
    return column[ability] || (keptFromClients && (ability === "creatable" ? canInsert : canUpdate));
  });
}

const allowedActions = (allowed: Partial<Record<NestedAction, boolean>>) =>
  (Object.keys(allowed) as NestedAction[]).filter((action) => allowed[action]);

/** Decides what can be written through each relation. */
export function allowNestedWrites(tables: readonly Table[]): void {
  for (const relation of tables.flatMap((table) => table.relations)) {
    const { source, target, nested } = relation;
    if (!source.key || !target.key || relation.alias || relation.tree) continue;
    const [near, far] = relation.hops;
    let actions: Record<"create" | "update", NestedAction[]>;
    // A generated relation is written through its junction only where that has a key.
    if (far && relation.enforced && !near.target.key) continue;
    if (far) actions = throughJunction(near, far);
    else actions = relation.owning ? toParent(source, near) : toChildren(relation, near);
    nested.create.actions = source.can.create ? withConnectOrCreate(relation, actions.create) : [];
    nested.update.actions = source.can.update ? withConnectOrCreate(relation, actions.update) : [];

    // A column that a nested write can supply becomes optional in the create input.
    const offers = (action: NestedAction) =>
      nested.create.actions.includes(action) || nested.update.actions.includes(action);
    const supplied = offers("create") ? constantColumns((far ?? near).toEnd) : [];
    if (!far && (nested.create.actions.length > 0 || offers("create")))
      supplied.push(...(relation.owning ? startColumns(near) : near.to));
    for (const column of supplied) {
      column.suppliable ||= column.required;
      column.required = false;
    }
  }
}

/** The columns that a relation sets in a row that is created through it. */
export const suppliedColumns = ({ owning, hops: [near, far] }: Relation): Column[] =>
  owning || far ? constantColumns((far ?? near).toEnd) : endColumns(near);

function withConnectOrCreate(relation: Relation, actions: NestedAction[]): NestedAction[] {
  const offered =
    actions.includes("create") &&
    actions.includes("connect") &&
    upsertKeys(relation.target, suppliedColumns(relation)).length > 0;
  return offered ? [...actions, "connectOrCreate"] : actions;
}

const createsTarget = ({ target, toEnd }: Hop) =>
  hasCreateInput(target) && canWriteConstants(target, toEnd, "creatable");

function toParent(source: Table, hop: Hop) {
  const { from, fromEnd } = hop;
  const links = allowedActions({ create: createsTarget(hop), connect: true });
  const disconnects = allowedActions({ disconnect: disconnectValues(source, from, fromEnd).length > 0 });
  return {
    create: from.every(linkable) && canWriteConstants(source, fromEnd, "creatable") ? links : [],
    update: from.every(relinkable)
      ? [...(canWriteConstants(source, fromEnd, "updatable") ? links : []), ...disconnects]
      : [],
  };
}

function toChildren({ many }: Relation, hop: Hop) {
  const { target, to, toEnd } = hop;
  const canReparent = target.can.update && to.every(relinkable);
  const canDisconnect = canReparent && disconnectValues(target, to, toEnd).length > 0;
  const create = allowedActions({
    create: createsTarget(hop) && to.every(linkable),
    connect: canReparent,
  });
  const more = {
    update: many && target.can.update,
    delete: many && target.can.delete,
    disconnect: canDisconnect,
    set: many && canDisconnect,
  };
  return { create, update: [...create, ...allowedActions(more)] };
}

function throughJunction(near: Hop, far: Hop) {
  const junction = near.target;
  const { target } = far;
  if (hasDataColumns(junction, [...endColumns(near), ...far.from])) return { create: [], update: [] };
  const canLink =
    junction.can.create &&
    [...near.to, ...far.from].every(linkable) &&
    canWriteConstants(junction, near.toEnd, "creatable");
  // Junction rows with no key are deleted by one statement on their link columns, which cannot run a hook for
  // each.
  const { beforeDelete, afterDelete } = junction.settings.hooks ?? {};
  const canUnlink = junction.can.delete && (!!junction.key || !(beforeDelete || afterDelete));
  const create = allowedActions({ create: canLink && createsTarget(far), connect: canLink });
  const more = {
    update: target.can.update,
    delete: canUnlink && target.can.delete,
    disconnect: canUnlink,
    set: canLink && canUnlink,
  };
  return { create, update: [...create, ...allowedActions(more)] };
}

/** Whether a junction has columns other than its links and those that are filled automatically. */
export function hasDataColumns(junction: Table, links: readonly Column[]): boolean {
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
