import type { Settings } from "../../config/schema.js";
import type { ExtensionTools, TableTypes } from "../../config/sections/custom-fields.js";
import { ConfigError, messageOf } from "../../core/errors.js";
import type { Model, Table } from "../../model/model.js";
import { hasCreateInput } from "../../model/relations/nested-writes.js";
import { tableNamed } from "../../model/settings/lookup.js";
import { readableColumns } from "./columns.js";
import type { FieldSpec, TypeRef } from "./field-spec.js";
import type { OutputTypes } from "./output-types.js";
import type { PothosTypeFactory } from "./pothos-type-factory.js";
import { orderArgument, whereType } from "./read-inputs.js";
import type { TypeFactory } from "./type-factory.js";
import { changeFields, createInput } from "./write-inputs.js";

function makersFor(factory: TypeFactory, outputs: OutputTypes, table: Table) {
  const { can } = table;
  return {
    type: () => can.read && outputs.row(table),
    batch: () => outputs.batch(table),
    where: () => can.read && whereType(factory, table),
    orderBy: () => can.read && (orderArgument(factory, table) as FieldSpec).type,
    createInput: () => hasCreateInput(table) && createInput(factory, table),
    updateInput: () => can.update && (changeFields(factory, table).input as FieldSpec).type,
  };
}

/**
 * The placeholders for types that a role may not use. `pruneSchema` removes every custom field that reaches
 * one.
 */
export const deniedTypes = new Set(["RowgateDenied", "RowgateDeniedInput"]);

function denied(factory: TypeFactory, name: string): TypeRef {
  const specs = () => ({ denied: { type: "Boolean" } });
  return name === "type" || name === "batch"
    ? factory.object("RowgateDenied", undefined, specs)
    : factory.input("RowgateDeniedInput", undefined, specs);
}

/**
 * Describes a table to the config's `extend`. Its types are getters, so only those that are used get built.
 * Names and columns come from the unrestricted table, so that `extend` defines the same fields for every
 * role.
 */
function typesOf(factory: TypeFactory, outputs: OutputTypes, model: Model, table: Table): TableTypes {
  const { can } = table;
  const own = model.restriction ? model.tables.find(({ name }) => name === table.name) : table;
  const makers = own && makersFor(factory, outputs, own);
  const types = {
    name: table.name,
    names: { ...table.stems, type: table.types.row },
    fields: readableColumns(table).map((column) => column.field),
    key: (table.key ?? []).map((column) => column.field),
    can: { ...can },
  };
  for (const name of ["type", "batch", "where", "orderBy", "createInput", "updateInput"] as const) {
    const get = () => {
      const ref = makers?.[name]() || ((model.restriction || model.readOnly) && denied(factory, name));
      if (ref) return ref;
      throw new Error(`Table "${table.name}" has no ${name}, because it does not offer that operation.`);
    };
    Object.defineProperty(types, name, { get });
  }
  return types as TableTypes;
}

/** Lets the config add its own types and fields through the Pothos builder. */
export function extendSchema(
  factory: PothosTypeFactory,
  outputs: OutputTypes,
  model: Model,
  extend: Settings["extend"],
): void {
  const { tables } = model.restriction?.base ?? model;
  const tools: ExtensionTools = {
    builder: factory.builder as unknown as ExtensionTools["builder"],
    tables: tables.map((table) => typesOf(factory, outputs, model, table)),
    table: (name) => typesOf(factory, outputs, model, tableNamed(tables, name, "extend")),
    scalar: (name) => factory.leaf(name) as ReturnType<ExtensionTools["scalar"]>,
  };
  for (const each of [extend ?? []].flat()) {
    const result: unknown = each(tools);
    if (result instanceof Promise) throw new Error("It must add its fields at once, so it cannot be async.");
  }
}

/**
 * Reports an error from building the schema as a ConfigError at `extend`, since a mistake in a custom field
 * shows only then.
 */
export function withExtendErrors<T>(extended: boolean, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!extended || error instanceof ConfigError) throw error;
    throw new ConfigError({ path: "extend", message: messageOf(error).replace(/\s*\n\s*/g, " ") });
  }
}
