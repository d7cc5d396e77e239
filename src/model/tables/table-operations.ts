import type { Operation } from "../../config/sections/table.js";
import { warning } from "../findings.js";
import type { Column, Finding, Table } from "../model.js";
import { configLine, settingError } from "../settings/lookup.js";
import { isView, upsertKeys } from "./keys.js";

/** Whether an insert must supply a value for this column. */
export function needsValue(table: Table, column: Column): boolean {
  const { notNull, hasDefault, generated } = column.catalog;
  const filled =
    column.id ||
    column.fill?.on.includes("create") ||
    column === table.version ||
    column === table.softDelete?.column;
  return notNull && !hasDefault && !generated && !filled && !table.catalog.triggers.beforeInsert;
}

/** The operations that the database user's privileges allow, narrowed by the config. */
export function allowedOperations(table: Table, findings: Finding[]): Record<Operation, boolean> {
  const { columns, catalog, version, softDelete } = table;
  const { operations } = table.settings;
  const wanted = (operation: Operation) => operations?.includes(operation) ?? true;
  const accepts = (statement: "insert" | "update" | "delete") =>
    !isView(table) || (!!table.settings.writable && !!catalog.viewWrites?.[statement]);
  if (operations?.includes("upsert") && !(wanted("create") && wanted("update"))) {
    throw settingError(table, "operations", '"upsert" needs "create" and "update" too.');
  }

  // If the soft-delete marker cannot be selected, deleted rows cannot be hidden, so the table is not
  // readable.
  const readable =
    columns.some((column) => column.readable) && (softDelete?.column.catalog.canSelect ?? true);
  const updatable = accepts("update") && readable && (version?.catalog.canUpdate ?? true);
  const canMarkDeleted = updatable && !!softDelete?.column.catalog.canUpdate;
  const fillable = (column: Column) =>
    column.creatable || (!!table.settings.hooks?.beforeCreate && column.catalog.canInsert);
  const unfilled = columns.find((column) => needsValue(table, column) && !fillable(column));
  const inserts = accepts("insert") && wanted("create") && columns.some((column) => column.catalog.canInsert);
  if (inserts && unfilled) {
    const reason = "no create, because a required column cannot be written";
    const config = configLine(table, 'fill: { on: "create", value: … }', unfilled);
    findings.push(warning(reason, `${table.name}.${unfilled.name}`, config));
  }

  const create = inserts && !unfilled;
  const update = wanted("update") && updatable && columns.some((column) => column.updatable);
  const removesRows = accepts("delete") && readable && catalog.canDelete;
  // Enabling delete also enables restore. Purge cannot be undone, so a list of operations has to name it.
  return {
    read: wanted("read") && readable,
    create,
    update,
    upsert: create && update && wanted("upsert") && !!table.key && upsertKeys(table).length > 0,
    delete: wanted("delete") && (softDelete ? canMarkDeleted : removesRows),
    restore: (wanted("restore") || wanted("delete")) && canMarkDeleted,
    purge: wanted("purge") && !!softDelete && removesRows,
  };
}

/** Stops start-up when a view that is marked `writable` cannot offer a write that its `operations` name. */
export function checkWritableView(table: Table): void {
  const { writable, operations } = table.settings;
  if (!writable || !isView(table)) return;
  const writes = operations?.filter((operation) => operation !== "read") ?? [];
  if (writes.length === 0) {
    throw settingError(
      table,
      "writable",
      "A writable view offers only the writes that its operations name, and they name none.",
      'Add, for example, operations: ["read", "update"].',
    );
  }
  // Such a view's rows cannot be locked, and the update's WHERE is not evaluated again after waiting for
  // another writer.
  if (table.version && table.catalog.triggers.any && table.catalog.writeStamps) {
    throw settingError(
      table,
      "version",
      "An optimistic lock would lose updates on a view that is written through INSTEAD OF triggers.",
    );
  }
  const refused = writes.find((operation) => !table.can[operation]);
  if (!refused) return;
  throw settingError(
    table,
    "writable",
    `The view cannot offer "${refused}", because ${whyNotOffered(table, refused)}.`,
  );
}

function whyNotOffered(table: Table, operation: Exclude<Operation, "read">): string {
  const { catalog, softDelete, columns } = table;
  if (operation === "upsert") return "a view has no unique index that could find an existing row";
  if ((operation === "restore" || operation === "purge") && !softDelete) return "it has no softDelete";
  const removesRows = operation === "purge" || (operation === "delete" && !softDelete);
  const statement = operation === "create" ? "insert" : removesRows ? "delete" : "update";
  if (!catalog.viewWrites?.[statement])
    return `the database takes no ${statement.toUpperCase()} on it: it is not updatable and has no INSTEAD OF trigger`;
  const unfilled =
    operation === "create" && columns.find((each) => needsValue(table, each) && !each.creatable);
  return unfilled
    ? `its required column "${unfilled.name}" cannot be written`
    : "the database user lacks the privilege, or no column of it can be written";
}

export const offeredOperations = ({ can }: Table) =>
  (Object.keys(can) as Operation[]).filter((each) => can[each]);

export const offersAnyOperation = ({ can }: Table) => Object.values(can).includes(true);

export const offersWrites = ({ can }: Table) => can.create || can.update || can.delete;
