import type { ExtensionTools, TableTypes } from "../../config/escape-hatches.js";
import type { Settings } from "../../config/schema.js";
import { ConfigError, messageOf } from "../../core/errors.js";
import { tableNamed } from "../../model/lookup.js";
import type { Model, Table } from "../../model/model.js";
import { takesInput } from "../../model/nested-writes.js";
import { readableColumns } from "./columns.js";
import type { Kit, Member } from "./kit.js";
import type { Outputs } from "./outputs.js";
import { orderArgument, whereType } from "./read-inputs.js";
import { changeMembers, createInput } from "./write-inputs.js";

/** Types are made when they are asked for, so a custom field for every table adds only what it uses. */
function typesOf(kit: Kit, outputs: Outputs, table: Table): TableTypes {
  const { can } = table;
  const makers = {
    type: () => can.read && outputs.row(table),
    batch: () => outputs.batch(table),
    where: () => can.read && whereType(kit, table),
    orderBy: () => can.read && (orderArgument(kit, table) as Member).type,
    createInput: () => takesInput(table) && createInput(kit, table),
    updateInput: () => can.update && (changeMembers(kit, table).input as Member).type,
  };
  const types = {
    name: table.name,
    names: { ...table.stems, type: table.types.row },
    fields: readableColumns(table).map((column) => column.field),
    key: (table.key ?? []).map((column) => column.field),
    can: { ...can },
  };
  for (const [name, make] of Object.entries(makers)) {
    const get = () => {
      const ref = make();
      if (ref) return ref;
      throw new Error(`Table "${table.name}" has no ${name}, because it does not offer that operation.`);
    };
    Object.defineProperty(types, name, { get });
  }
  return types as TableTypes;
}

/** Lets the config add its own types and fields through the Pothos builder. */
export function extendSchema(kit: Kit, outputs: Outputs, model: Model, extend: Settings["extend"]): void {
  const tools: ExtensionTools = {
    builder: kit.builder as unknown as ExtensionTools["builder"],
    tables: model.tables.map((table) => typesOf(kit, outputs, table)),
    table: (name) => typesOf(kit, outputs, tableNamed(model.tables, name, "extend")),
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
