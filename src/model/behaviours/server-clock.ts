import type { Catalog } from "../../catalog/catalog.js";
import type { Settings } from "../../config/schema.js";
import { serverZone } from "../../core/time-zone.js";
import type { Column, Table } from "../model.js";
import { textClock } from "../stored-forms/defaults.js";

/** A default that reads the server's local clock, and does not convert it to a named zone. */
const localClock =
  /^\(*(current_timestamp|localtimestamp|sysdate|(now|(statement|transaction|clock)_timestamp)\(\d?\))(\(\d?\))?\)*(::timestamp(\(\d\))? without time zone)?\)*$/i;

/** Epoch numbers and text with an offset are not zoneless: they are always filled in UTC. */
const isZoneless = ({ type }: Column) =>
  (type.kind === "localDateTime" && !type.form && !type.spelling?.suffix) || type.kind === "date";

/** Whether a column's own default reads the clock in UTC. SQLite's do so without naming it. */
const defaultsToUtc = ({ catalog: { type, defaultSql = "" } }: Column) =>
  type.holdsAnyType ? textClock.test(defaultSql) : /'utc'|\butc_(timestamp|date)\b/i.test(defaultSql);

/** The zoneless columns that Rowgate writes the present time to. */
export function zonelessClockColumns({ columns, version, softDelete }: Table): Column[] {
  const takesClock = (column: Column) =>
    column.fill?.source.kind === "clock" ||
    column.presetToClock ||
    column === version ||
    (column === softDelete?.column && softDelete.deleted.kind === "clock");
  return columns.filter((column) => isZoneless(column) && takesClock(column));
}

/** The zone in which the database's own defaults fill a table's zoneless timestamps, unless that is UTC. */
function zoneOfDefaults({ columns }: Table, catalog: Catalog): string | undefined {
  const timestamps = columns
    .filter(({ type }) => type.kind === "localDateTime")
    .map((column) => column.catalog);
  // SQLite uses UTC, unless a default has the 'localtime' modifier, which means the zone of this process.
  if (timestamps.some(({ defaultSql = "" }) => defaultSql.includes("'localtime'")))
    return Intl.DateTimeFormat().resolvedOptions().timeZone;
  const kept = timestamps.some(
    ({ defaultSql = "", setOnUpdate }) => setOnUpdate || localClock.test(defaultSql),
  );
  return kept && catalog.serverZone?.utc === false ? serverZone : undefined;
}

/**
 * If the database's defaults fill some of a table's timestamps, Rowgate fills the others in the same zone, and
 * the `ago` filter uses that zone too. A column whose own default is in UTC stays in UTC.
 */
export function followServerClock(table: Table, catalog: Catalog, { database }: Settings): void {
  const zone = database.timeZone === undefined ? zoneOfDefaults(table, catalog) : undefined;
  if (!zone) return;
  for (const column of table.columns.filter(isZoneless))
    column.timeZone = defaultsToUtc(column) ? "UTC" : zone;
}
