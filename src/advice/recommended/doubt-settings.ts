// What the recommended config says about each doubt.

import type { Catalog } from "../../catalog/catalog.js";
import { assertDefined } from "../../core/errors.js";
import { isTimeZone } from "../../core/time-zone.js";
import { markerSetting } from "../../model/behaviours/soft-delete.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { looksLikeBinaryUuid } from "../doubts/column-types.js";
import { operationsWithout } from "../doubts/keys.js";
import { type ConfigEntry, configEntry } from "./config-text.js";

function withoutDelete(table: Table, column: Column): ConfigEntry {
  const comments = [
    `${column.name} may mark deleted rows, with values that only the application knows, so there is no delete.`,
    ...(column.description ? [`The column's comment: ${column.description}`] : []),
    "Put this line, filled in, in the place of operations. If it is no marker, put softDelete: false.",
    `${markerSetting(column)},`,
  ];
  return configEntry(
    ["tables", table.name, "operations"],
    operationsWithout(table, ["delete", "restore", "purge"]),
    ...comments,
  );
}

/**
 * The cautious settings for a doubt about a table. Doubts about the whole database are handled under
 * `database`.
 */
export function cautiousSettings(doubt: Doubt, table: Table): ConfigEntry[] {
  const column = table.columns.find(({ name }) => name === doubt.column);
  const ofTable = (...keys: string[]) => ["tables", table.name, ...keys];
  const ofColumn = (key: string) => ofTable("columns", assertDefined(column).name, key);
  switch (doubt.kind) {
    case "softDelete":
      return [withoutDelete(table, assertDefined(column))];
    case "secret":
      return [configEntry(ofColumn("access"), "writeOnly")];
    case "version":
      return [
        configEntry(
          ofTable("version"),
          false,
          `${doubt.column} does not look like a counter. If it is an optimistic lock, put its name here.`,
        ),
      ];
    case "boolean":
      return doubt.config.startsWith("tables") ? [configEntry(ofColumn("type"), "Int")] : [];
    case "type":
      return looksLikeBinaryUuid(table, assertDefined(column)) ? [configEntry(ofColumn("type"), "UUID")] : [];
    case "orphans":
      return table.relations
        .filter(
          ({ many, nullable, alias, hops }) => !many && !nullable && !alias && hops[0].from[0] === column,
        )
        .map(({ field }) => configEntry(ofTable("relations", field), { nullable: true }));
    case "inheritance":
      return [{ path: ofTable("key"), comments: [doubt.message] }];
    case "sequence":
      return [{ path: ofTable("id"), comments: [doubt.message] }];
    default:
      return [];
  }
}

/** The server's zone as an IANA name. A whole-hour offset becomes an Etc/GMT name, whose sign is reversed. */
export function zoneName({ serverZone }: Catalog): string | undefined {
  const [, sign, hours] = /^([+-])(\d\d):00$/.exec(serverZone?.name ?? "") ?? [];
  const name = hours ? `Etc/GMT${sign === "+" ? "-" : "+"}${Number(hours)}` : serverZone?.name;
  return name && isTimeZone(name) ? name : undefined;
}
