import type { Settings } from "../config/schema.js";
import type { Operation } from "../config/table.js";
import { ConfigError } from "../core/errors.js";
import { findFills, findId, findVersion } from "./behaviours.js";
import type { ChosenTable } from "./choose-tables.js";
import { isNumber, isText } from "./column-abilities.js";
import { withChosenTypes } from "./column-types.js";
import { buildColumns, isLinking } from "./columns.js";
import { findKeys, isView, upsertKeys } from "./keys.js";
import { columnNamed, configLine, settingPath } from "./lookup.js";
import type { Enums } from "./mappings.js";
import type { Column, Finding, Table } from "./model.js";
import { findSoftDelete } from "./soft-delete.js";
import { tableStems } from "./spelling.js";

/** One table with its columns, keys and behaviours. Relations and final names need all the tables. */
export function buildTable(
  chosen: ChosenTable,
  settings: Settings,
  enums: Enums,
  findings: Finding[],
): Table {
  const stems = tableStems(chosen.catalog, chosen.settings, settings);
  const table: Table = {
    ...chosen,
    description: chosen.settings.description ?? chosen.catalog.comment,
    columns: buildColumns(
      { ...chosen, catalog: withChosenTypes(chosen, settings, findings), typeName: stems.type },
      settings,
      enums,
      findings,
    ),
    uniqueKeys: [],
    relations: [],
    searched: [],
    computed: [],
    filters: [],
    updates: [],
    can: {} as Table["can"],
    stems,
    types: {} as Table["types"],
    fields: {},
  };
  findKeys(table, findings);
  findVersion(table, settings, findings);
  findSoftDelete(table, settings, findings);
  findFills(table, settings, findings);
  findId(table, settings, findings);

  for (const column of table.columns) {
    column.required = column.creatable && needsValue(table, column) && column.exposed !== "JSON";
    column.incrementable =
      column.updatable &&
      column.readable &&
      isNumber(column) &&
      !column.settings.transform &&
      !isLinking(table.catalog, column) &&
      !table.key?.includes(column);
  }
  table.searched = searchedColumns(table);
  table.can = abilities(table, findings);
  if (!table.catalog.populated) {
    findings.push({
      kind: "warning",
      reason: "unreadable until REFRESH MATERIALIZED VIEW",
      subject: table.name,
    });
  }
  if (table.catalog.noTransactions && (table.can.create || table.can.update || table.can.delete)) {
    findings.push({
      kind: "warning",
      reason: "no transactions, so a mutation that fails may leave some of its writes behind",
      subject: table.name,
      config: configLine(table, 'operations: ["read"]'),
    });
  }
  return table;
}

/** A new row is refused without it. */
function needsValue(table: Table, column: Column): boolean {
  const { notNull, hasDefault, generated } = column.catalog;
  const filled =
    column.id ||
    column.fill?.on.includes("create") ||
    column === table.version ||
    column === table.softDelete?.column;
  return notNull && !hasDefault && !generated && !filled && !table.catalog.triggers.beforeInsert;
}

function searchedColumns(table: Table): Column[] {
  const searchable = (column: Column) => column.readable && isText(column);
  if (!table.settings.search) return table.columns.filter(searchable);
  return table.settings.search.map((name) => {
    const path = settingPath(table, "search");
    const column = columnNamed(table, name, path);
    if (searchable(column)) return column;
    throw new ConfigError({ path, message: `"${name}" is not a readable text column.` });
  });
}

/** What the database user may do, narrowed by the config. */
function abilities(table: Table, findings: Finding[]): Record<Operation, boolean> {
  const { columns, catalog, version, softDelete } = table;
  const { operations } = table.settings;
  const wanted = (operation: Operation) => operations?.includes(operation) ?? true;
  const stored = !isView(table);
  if (operations?.includes("upsert") && !(wanted("create") && wanted("update"))) {
    throw new ConfigError({
      path: settingPath(table, "operations"),
      message: '"upsert" needs "create" and "update" too.',
    });
  }

  // Without sight of the marker, marked rows could not be hidden.
  const sees = columns.some((column) => column.readable) && (softDelete?.column.catalog.canSelect ?? true);
  const changes = stored && sees && (version?.catalog.canUpdate ?? true);
  const marks = changes && !!softDelete?.column.catalog.canUpdate;
  const fillable = (column: Column) =>
    column.creatable || (!!table.settings.hooks?.beforeCreate && column.catalog.canInsert);
  const unfilled = columns.find((column) => needsValue(table, column) && !fillable(column));
  const inserts = stored && wanted("create") && columns.some((column) => column.catalog.canInsert);
  if (inserts && unfilled) {
    const reason = "no create, because a required column cannot be written";
    findings.push({
      kind: "warning",
      reason,
      subject: `${table.name}.${unfilled.name}`,
      config: configLine(table, 'fill: { on: "create", value: … }', unfilled),
    });
  }

  const create = inserts && !unfilled;
  const update = wanted("update") && changes && columns.some((column) => column.updatable);
  // Switching delete on brings restore with it. Purge cannot be undone, so it has to be named.
  return {
    read: wanted("read") && sees,
    create,
    update,
    upsert: create && update && wanted("upsert") && !!table.key && upsertKeys(table).length > 0,
    delete: wanted("delete") && (softDelete ? marks : stored && sees && catalog.canDelete),
    restore: (wanted("restore") || wanted("delete")) && marks,
    purge: wanted("purge") && !!softDelete && stored && sees && catalog.canDelete,
  };
}
