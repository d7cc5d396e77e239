import type { QualifiedName } from "../../catalog/catalog.js";
import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import type { Column, Table } from "../model.js";

/** The column that a setting under `tables.<table>` names. */
export function columnNamed(table: Pick<Table, "name" | "columns">, name: string, path: string): Column {
  const column = table.columns.find((each) => each.name === name);
  if (column) return column;
  throw new ConfigError({
    path,
    message: `Table "${table.name}" has no column ${JSON.stringify(name)}.`,
    hint: didYouMean(name, pluck(table.columns, "name")),
  });
}

/** Whether the config can refer to the table by this name. */
export const hasName = (table: Table, name: string): boolean =>
  table.name === name || `${table.catalog.schema}.${table.catalog.name}` === name;

export function tableNamed(tables: readonly Table[], name: string, path: string): Table {
  const table = tables.find((each) => hasName(each, name));
  if (table) return table;
  throw new ConfigError({
    path,
    message: `No table ${JSON.stringify(name)} is exposed.`,
    hint: didYouMean(name, pluck(tables, "name")),
  });
}

export function settingPath(table: { name: string }, ...keys: (string | number)[]): string {
  return ["tables", table.name, ...keys].join(".");
}

/** The error for a table's setting. `key` is its path below the table. */
export const settingError = (table: { name: string }, key: string, message: string, hint?: string) =>
  new ConfigError({ path: settingPath(table, key), message, hint });

/** A setting of a table, or of one of its columns, as it is written in a config. */
export function configLine(table: { name: string }, setting: string, column?: { name: string }): string {
  const key = ({ name }: { name: string }) => (/^[A-Za-z]\w*$/.test(name) ? name : JSON.stringify(name));
  return `tables: { ${key(table)}: { ${column ? `columns: { ${key(column)}: { ${setting} } }` : setting} } }`;
}

/** The name by which the config refers to a table or function. Only those outside the first schema are qualified. */
export const configName = ({ schema, name }: QualifiedName, firstSchema: string | undefined) =>
  schema === firstSchema ? name : `${schema}.${name}`;
