import type { ExtensionTools, TableTypes } from "../../config/escape-hatches.js";
import type { Settings } from "../../config/schema.js";
import { ConfigError, messageOf } from "../../core/errors.js";
import { tableNamed } from "../../model/lookup.js";
import type { Model, Table } from "../../model/model.js";
import { takesInput } from "../../model/nested-writes.js";
import { readableColumns } from "./columns.js";
import type { Kit, Member, Ref } from "./kit.js";
import type { Outputs } from "./outputs.js";
import type { PothosKit } from "./pothos-kit.js";
import { orderArgument, whereType } from "./read-inputs.js";
import { changeMembers, createInput } from "./write-inputs.js";

function makersFor(kit: Kit, outputs: Outputs, table: Table) {
  const { can } = table;
  return {
    type: () => can.read && outputs.row(table),
    batch: () => outputs.batch(table),
    where: () => can.read && whereType(kit, table),
    orderBy: () => can.read && (orderArgument(kit, table) as Member).type,
    createInput: () => takesInput(table) && createInput(kit, table),
    updateInput: () => can.update && (changeMembers(kit, table).input as Member).type,
  };
}

/** The stand-ins for the types that a view leaves out. A field that leads to one is left out with them. */
export const deniedTypes = new Set(["RowgateDenied", "RowgateDeniedInput"]);

function denied(kit: Kit, name: string): Ref {
  const members = () => ({ denied: { type: "Boolean" } });
  return name === "type" || name === "batch"
    ? kit.object("RowgateDenied", undefined, members)
    : kit.input("RowgateDeniedInput", undefined, members);
}

/**
 * Types are made when they are asked for, so a custom field for every table adds only what it uses. In every view the
 * config's code is told of the whole table, so that it defines the same fields.
 */
function typesOf(kit: Kit, outputs: Outputs, model: Model, table: Table): TableTypes {
  const { can } = table;
  const own = model.view ? model.tables.find(({ name }) => name === table.name) : table;
  const makers = own && makersFor(kit, outputs, own);
  const types = {
    name: table.name,
    names: { ...table.stems, type: table.types.row },
    fields: readableColumns(table).map((column) => column.field),
    key: (table.key ?? []).map((column) => column.field),
    can: { ...can },
  };
  for (const name of ["type", "batch", "where", "orderBy", "createInput", "updateInput"] as const) {
    const get = () => {
      const ref = makers?.[name]() || ((model.view || model.readOnly) && denied(kit, name));
      if (ref) return ref;
      throw new Error(`Table "${table.name}" has no ${name}, because it does not offer that operation.`);
    };
    Object.defineProperty(types, name, { get });
  }
  return types as TableTypes;
}

/** Lets the config add its own types and fields through the Pothos builder. */
export function extendSchema(
  kit: PothosKit,
  outputs: Outputs,
  model: Model,
  extend: Settings["extend"],
): void {
  const { tables } = model.view?.of ?? model;
  const tools: ExtensionTools = {
    builder: kit.builder as unknown as ExtensionTools["builder"],
    tables: tables.map((table) => typesOf(kit, outputs, model, table)),
    table: (name) => typesOf(kit, outputs, model, tableNamed(tables, name, "extend")),
    scalar: (name) => kit.leaf(name) as ReturnType<ExtensionTools["scalar"]>,
  };
  for (const each of [extend ?? []].flat()) {
    const result: unknown = each(tools);
    if (result instanceof Promise) throw new Error("It must add its fields at once, so it cannot be async.");
  }
}

/** A mistake in a custom field surfaces only when the whole schema is built. */
export function blamingExtensions<T>(extended: boolean, build: () => T): T {
  try {
    return build();
  } catch (error) {
    if (!extended || error instanceof ConfigError) throw error;
    throw new ConfigError({ path: "extend", message: messageOf(error).replace(/\s*\n\s*/g, " ") });
  }
}
