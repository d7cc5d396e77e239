import { certain } from "../../core/errors.js";
import { referenceKeys } from "../../model/keys.js";
import type { Column, NestedAction, Relation, Table } from "../../model/model.js";
import { columnMember, keyMembers } from "./columns.js";
import { type Kit, listOf, type Member, type Members, membersFor, type Ref } from "./kit.js";
import { applyMember } from "./snippets.js";

function inputType(
  kit: Kit,
  table: Table,
  name: string,
  moment: "create" | "update",
  columns: () => Members,
): Ref {
  return kit.input(name, "An absent field keeps its value or takes its default. Null writes NULL.", () => ({
    ...columns(),
    ...membersFor(table.relations, (relation) => [relation.field, nestedMember(kit, relation, moment)]),
  }));
}

function columnInputs(
  kit: Kit,
  table: Table,
  offered: (column: Column) => boolean,
  required = false,
): Members {
  return membersFor(table.columns.filter(offered), (column) => [
    column.field,
    columnMember(kit, column, required && column.required),
  ]);
}

export function createInput(kit: Kit, table: Table): Ref {
  return inputType(kit, table, table.types.createInput, "create", () =>
    columnInputs(kit, table, (column) => column.creatable, true),
  );
}

export function upsertInput(kit: Kit, table: Table): Ref {
  return inputType(kit, table, table.types.upsertInput, "update", () => ({
    ...columnInputs(kit, table, (column) => column.creatable),
    ...versionMember(kit, table, false),
  }));
}

function versionMember(kit: Kit, { version }: Table, required: boolean): Members {
  if (!version) return {};
  // The generated client learns the version field from this, since a saved SDL has no other way to say.
  const description = `The write fails with VERSION_CONFLICT unless the row's \`${version.field}\` still has this value.`;
  return {
    expectedVersion: {
      type: kit.leaf(version.exposed),
      required: required && !version.nullable,
      description,
    },
  };
}

/** What an update can do to a row's columns. */
export function changeMembers(kit: Kit, table: Table): Members {
  const input = inputType(kit, table, table.types.updateInput, "update", () =>
    columnInputs(kit, table, (column) => column.updatable),
  );
  const amounts = () => columnInputs(kit, table, (column) => column.incrementable);
  return {
    input: { type: input },
    apply: applyMember(kit, table),
    increment: table.columns.some((column) => column.incrementable) && {
      type: kit.input(table.types.increment, "Amounts that the database adds.", amounts),
    },
  };
}

export function updateMembers(kit: Kit, table: Table): Members {
  return {
    ...keyMembers(kit, certain(table.key)),
    ...changeMembers(kit, table),
    ...versionMember(kit, table, true),
  };
}

export function removalMembers(kit: Kit, table: Table): Members {
  return { ...keyMembers(kit, certain(table.key)), ...versionMember(kit, table, false) };
}

export const updateType = (kit: Kit, table: Table) =>
  kit.input(table.types.update, undefined, () => updateMembers(kit, table));

function nestedMember(
  kit: Kit,
  { nested, target, many }: Relation,
  moment: "create" | "update",
): Member | false {
  const { actions, type } = nested[moment];
  const reference = () =>
    kit.input(target.types.reference, "The columns of exactly one unique key.", () =>
      columnInputs(kit, target, (column) =>
        referenceKeys(target).some((key) => key.columns.includes(column)),
      ),
    );
  const types: Record<NestedAction, () => Ref> = {
    create: () => createInput(kit, target),
    connect: reference,
    set: reference,
    disconnect: many ? reference : () => "Boolean",
    update: () => updateType(kit, target),
    delete: () => kit.input(target.types.delete, undefined, () => removalMembers(kit, target)),
  };
  const members = () =>
    membersFor(actions, (action) => [action, many ? listOf(types[action]()) : { type: types[action]() }]);
  return actions.length > 0 && { type: kit.input(type, undefined, members) };
}
