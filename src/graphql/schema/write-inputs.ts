import { assertDefined } from "../../core/errors.js";
import type { Column, NestedAction, Relation, Table } from "../../model/model.js";
import { referenceKeys } from "../../model/tables/keys.js";
import { columnEnum, columnField, keyFields } from "./columns.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, listOf, type TypeRef } from "./field-spec.js";
import { patchField } from "./patch-inputs.js";
import { applyField } from "./snippets.js";
import type { TypeFactory } from "./type-factory.js";

function inputType(
  factory: TypeFactory,
  table: Table,
  name: string,
  moment: "create" | "update",
  columns: () => FieldSpecs,
): TypeRef {
  return factory.input(
    name,
    "An absent field keeps its value or takes its default. Null writes NULL.",
    () => ({
      ...columns(),
      ...fieldsFrom(table.relations, (relation) => [relation.field, nestedField(factory, relation, moment)]),
    }),
  );
}

function columnInputs(
  factory: TypeFactory,
  table: Table,
  offered: (column: Column) => boolean,
  required = false,
): FieldSpecs {
  return fieldsFrom(table.columns.filter(offered), (column) => [
    column.field,
    columnField(factory, column, required && column.required),
  ]);
}

export function createInput(factory: TypeFactory, table: Table): TypeRef {
  return inputType(factory, table, table.types.createInput, "create", () =>
    columnInputs(factory, table, (column) => column.creatable, true),
  );
}

export function upsertInput(factory: TypeFactory, table: Table): TypeRef {
  return inputType(factory, table, table.types.upsertInput, "update", () => ({
    ...columnInputs(factory, table, (column) => column.creatable),
    ...versionField(factory, table, false),
  }));
}

export const conflictKeyField = (factory: TypeFactory, table: Table): FieldSpec => ({
  ...listOf(columnEnum(factory, table)),
  description: "The unique key that finds an existing row. The default is the primary key.",
});

/** An upsert's `update`. Its enum is not the table's usual one, which lacks the columns that are write-only. */
export function updatedColumnsField(factory: TypeFactory, table: Table): FieldSpec {
  const name = factory.addedName(`${table.types.row}UpdatableColumn`);
  const values = table.columns.filter((column) => column.updatable).map((column) => column.enumValue);
  return {
    ...listOf(factory.enumeration(name, undefined, values)),
    description: "The given columns that an existing row takes. With none, the row is left alone.",
  };
}

function versionField(factory: TypeFactory, { version }: Table, required: boolean): FieldSpecs {
  if (!version) return {};
  // The client generator reads the version field's name from this description, because a saved SDL has no
  // other place for it.
  const description = `The write fails with VERSION_CONFLICT unless the row's \`${version.field}\` still has this value.`;
  return {
    expectedVersion: {
      type: factory.leaf(version.exposed),
      required: required && !version.nullable,
      description,
    },
  };
}

/** The arguments with which an update changes a row: `input`, `apply`, `increment` and `patch`. */
export function changeFields(factory: TypeFactory, table: Table): FieldSpecs {
  const input = inputType(factory, table, table.types.updateInput, "update", () =>
    columnInputs(factory, table, (column) => column.updatable),
  );
  const amounts = () => columnInputs(factory, table, (column) => column.incrementable);
  return {
    input: { type: input },
    apply: applyField(factory, table),
    increment: table.columns.some((column) => column.incrementable) && {
      type: factory.input(table.types.increment, "Amounts that the database adds.", amounts),
    },
    ...patchField(factory, table),
  };
}

export function updateFields(factory: TypeFactory, table: Table): FieldSpecs {
  return {
    ...keyFields(factory, assertDefined(table.key)),
    ...changeFields(factory, table),
    ...versionField(factory, table, true),
  };
}

export function removalFields(factory: TypeFactory, table: Table): FieldSpecs {
  return { ...keyFields(factory, assertDefined(table.key)), ...versionField(factory, table, false) };
}

export const updateType = (factory: TypeFactory, table: Table) =>
  factory.input(table.types.update, undefined, () => updateFields(factory, table));

function nestedField(
  factory: TypeFactory,
  { nested, target, many }: Relation,
  moment: "create" | "update",
): FieldSpec | false {
  const { actions, type } = nested[moment];
  const reference = () =>
    factory.input(target.types.reference, "The columns of exactly one unique key.", () =>
      columnInputs(factory, target, (column) =>
        referenceKeys(target).some((key) => key.columns.includes(column)),
      ),
    );
  const types: Record<NestedAction, () => TypeRef> = {
    create: () => createInput(factory, target),
    connect: reference,
    connectOrCreate: () =>
      factory.input(
        factory.addedName(`${target.types.row}ConnectOrCreate`),
        "Links the row that has the input's values in a unique key, and creates it first if there is none.",
        () => ({
          on: conflictKeyField(factory, target),
          input: { type: createInput(factory, target), required: true },
        }),
      ),
    set: reference,
    disconnect: many ? reference : () => "Boolean",
    update: () => updateType(factory, target),
    delete: () => factory.input(target.types.delete, undefined, () => removalFields(factory, target)),
  };
  const specs = () =>
    fieldsFrom(actions, (action) => [action, many ? listOf(types[action]()) : { type: types[action]() }]);
  return actions.length > 0 && { type: factory.input(type, undefined, specs) };
}
