import { toStored } from "../../catalog/conversions.js";
import { haveSameForm } from "../../catalog/stored-form.js";
import type { Value } from "../../catalog/value.js";
import { followsConvention } from "../../config/schema.js";
import { pluck, sameMembers } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError, RequestError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { isInteger, isTime } from "../column-abilities.js";
import { guessed, warning } from "../findings.js";
import type { Column, Finding, Relation, SoftDelete, Table, ValueSource } from "../model.js";
import { columnNamed, configLine, settingError, settingPath } from "../settings/lookup.js";
import { servedDefault } from "../stored-forms/defaults.js";
import { constantDefault } from "../tables/column-defaults.js";
import { snakeName } from "../tables/columns.js";
import { indexColumns, isView, plainUniqueIndexes } from "../tables/keys.js";
import { constantSource, holdsClock, takeOutOfInputs } from "./managed-columns.js";

type Marker = Omit<SoftDelete, "cascade">;

/** The live and deleted values that a marker column of this type has when the config gives none. */
function defaultMarker(column: Column): Marker | undefined {
  const constant = (value: boolean | number): ValueSource => ({ kind: "constant", value });
  if (isTime(column) && column.nullable)
    return { column, deleted: { kind: "clock" }, live: null, exact: false };
  if (isInteger(column)) return { column, deleted: constant(1), live: 0, exact: false };
  if (column.type.kind === "boolean" && column.type.dimensions === 0) {
    return { column, deleted: constant(true), live: false, exact: false };
  }
  return undefined;
}

export function findSoftDelete(table: Table, { settings, findings }: BuildContext): void {
  const chosen = table.settings.softDelete;
  let marker: Marker | undefined;
  if (chosen) {
    marker = configuredMarker(table, typeof chosen === "string" ? { column: chosen } : chosen);
  } else if (chosen === undefined && followsConvention(settings, "softDelete") && !isView(table)) {
    const markers = ["deleted_at", "deleted", "is_deleted"].flatMap((name) =>
      table.columns.flatMap((column) => {
        const fits = snakeName(column) === name && isTime(column) === (name === "deleted_at");
        return (fits && !column.catalog.generated && defaultMarker(column)) || [];
      }),
    );
    marker = markers[0];
    if (marker) {
      const config = configLine(table, "softDelete: false");
      findings.push(guessed("soft delete", `${table.name}.${marker.column.name}`, config));
    }
    for (const { column } of markers.slice(1)) {
      const reason = "a second soft-delete marker, served as a plain column";
      const config = configLine(table, `softDelete: ${JSON.stringify(column.name)}`);
      findings.push(warning(reason, `${table.name}.${column.name}`, config));
    }
  }
  if (!marker) return;
  takeOutOfInputs(marker.column);
  // `softDelete: "column"` gives no values, and `init` writes it for every guess, so it is checked as a guess
  // is.
  const undecided = typeof chosen !== "object" && !isView(table) && defaultMeansDeleted(marker.column);
  table.softDelete = {
    ...marker,
    cascade: [],
    undecided: undecided ? configLine(table, markerSetting(marker.column)) : undefined,
  };
  if (!undecided) addLiveKeys(table, marker);
}

/** The error for a delete, restore or purge while the meaning of the table's marker is undecided. */
export function undecidedMarkerError({ softDelete, types }: Table): RequestError {
  return new RequestError("UNSAFE_WRITE", {
    message: `It is not known how ${types.row} marks a deleted row: the default of its marker would mean "deleted".`,
    hint: `Say so in the config, or set softDelete to false: ${softDelete?.undecided}`,
  });
}

/**
 * Whether the marker's default would mark a new row as deleted. If so, the column must mean something else.
 */
function defaultMeansDeleted(column: Column): boolean {
  if (isTime(column)) return column.catalog.hasDefault;
  const value = constantDefault(column.catalog);
  if (value === undefined) return false;
  if (column.type.form) return servedDefault(column) !== false;
  return /^(t|true|y|yes)$/i.test(value) || Math.abs(Number(value)) > 0;
}

/** The config that states a marker's values, with the default as the live one and `…` for what is unknown. */
export function markerSetting(column: Column): string {
  const value = constantDefault(column.catalog);
  const isZero = (text: string) => /^(0+|f|false|n|no)$/i.test(text);
  let live = column.nullable && !column.catalog.hasDefault ? "null" : "…";
  if (servedDefault(column) !== undefined) live = JSON.stringify(servedDefault(column));
  else if (value !== undefined && column.type.kind === "boolean") live = String(!isZero(value));
  else if (value !== undefined)
    live = column.type.kind === "int" ? String(Number(value)) : JSON.stringify(value);
  const deleted = isTime(column) ? '{ from: "clock" }' : "…";
  return `softDelete: { column: ${JSON.stringify(column.name)}, live: ${live}, deleted: ${deleted} }`;
}

function configuredMarker(
  table: Table,
  chosen: { column: string; deleted?: unknown; live?: unknown },
): Marker {
  const path = settingPath(table, "softDelete");
  const column = columnNamed(table, chosen.column, path);
  const natural = defaultMarker(column);
  const refuse = (message: string) => new ConfigError({ path, message });
  if (column.catalog.generated || column === table.version)
    throw refuse(`"${column.name}" cannot serve as the marker.`);

  let deleted = natural?.deleted;
  const from = (chosen.deleted as { from?: "key" | "clock" } | null | undefined)?.from;
  if (from) deleted = { kind: from };
  else if (chosen.deleted === "now" && holdsClock(column)) deleted = { kind: "clock" };
  else if (chosen.deleted !== undefined) deleted = constantSource(column, chosen.deleted, `${path}.deleted`);
  const live =
    chosen.live === undefined ? natural?.live : constantSource(column, chosen.live, `${path}.live`).value;

  if (!deleted || live === undefined) {
    throw refuse(`Give "deleted" and "live" values for "${column.name}", which is ${column.type.display}.`);
  }
  if (deleted.kind === "clock" && !holdsClock(column))
    throw refuse("Only a time, date or bigint column can take the clock.");
  if (deleted.kind === "key" && table.key?.length !== 1) throw refuse("The table needs a key of one column.");
  if (deleted.kind === "constant" && String(deleted.value) === String(live))
    throw refuse('"deleted" and "live" must differ.');
  if (!column.nullable && (live === null || (deleted.kind === "constant" && deleted.value === null))) {
    throw refuse(`"${column.name}" cannot hold NULL.`);
  }
  return { column, deleted, live, exact: chosen.deleted !== undefined && deleted.kind === "constant" };
}

/**
 * Adds the keys that are unique among live rows only: those of a partial index over the live rows, or of an
 * index that includes the marker.
 */
function addLiveKeys(table: Table, marker: Marker): void {
  const conditions = liveConditions(marker);
  for (const index of plainUniqueIndexes(table)) {
    const oneLiveValue = marker.live === null ? !!index.nullsNotDistinct : !marker.column.nullable;
    const all = indexColumns(table, index);
    const columns = all.filter((column) => column !== marker.column);
    const holds = index.predicate
      ? conditions.includes(normalizeCondition(index.predicate))
      : oneLiveValue && columns.length < all.length;
    if (holds && columns.length > 0 && !table.uniqueKeys.some((key) => sameMembers(key.columns, columns))) {
      table.uniqueKeys.push({ columns, index, liveOnly: true });
    }
  }
}

/** A condition without its casts, quotes and brackets. */
function normalizeCondition(condition: string): string {
  return condition.replace(/::[\w." ]+?(?=\)|$| [=<])|["'()]/g, "").toLowerCase();
}

function liveConditions({ column, deleted, live, exact }: Marker): string[] {
  const { name, type } = column;
  if (type.form) {
    const stored = (value: Value) => (typeof value === "object" ? value : toStored(type, value));
    const conditions = [live === null ? `${name} is null` : `${name} = ${stored(live)}`];
    if (deleted.kind === "constant" && deleted.value !== null && (exact || type.kind === "boolean"))
      conditions.push(`${name} <> ${stored(deleted.value)}`);
    return conditions.map(normalizeCondition);
  }
  const conditions =
    live === null ? [`${name} is null`] : [`${name} = ${live}`, `coalesce${name}, ${live} = ${live}`];
  if (live === false) conditions.push(`not ${name}`, `${name} is false`, `${name} is not true`);
  if (live === true) conditions.push(name, `${name} is true`);
  if (deleted.kind === "constant" && (exact || live === false)) {
    conditions.push(deleted.value === null ? `${name} is not null` : `${name} <> ${deleted.value}`);
  }
  return conditions.map(normalizeCondition);
}

/** Resolves the relations that a soft delete follows. It needs their final names. */
export function findCascades(table: Table, findings: Finding[]): void {
  const { softDelete: chosen } = table.settings;
  const refuse = (message: string, hint?: string) => settingError(table, "softDelete.cascade", message, hint);
  for (const name of (typeof chosen === "object" && chosen.cascade) || []) {
    const children = table.relations.filter((relation) => !relation.owning && relation.hops.length === 1);
    const relation = children.find(({ field }) => field === name);
    if (!relation) {
      const hint = didYouMean(name, pluck(children, "field"));
      throw refuse(`"${name}" is not a relation from "${table.name}" to its children.`, hint);
    }
    if (!relation.target.softDelete || !relation.target.key || !table.key)
      throw refuse(`"${table.name}" and "${relation.target.name}" both need a key and soft delete.`);
    if (isView(table) || isView(relation.target))
      throw refuse(
        "A cascade cannot lead from or to a view, which may hide the rows that restore has to find.",
      );
    table.softDelete?.cascade.push(relation);
    if (cascadeMatching(relation).sameWrite) {
      if (!table.catalog.writeStamps) {
        throw refuse(
          `On this database, restore could not tell which of "${relation.target.name}" were deleted with their parent.`,
          "Mark both tables with a time column of one type that keeps microseconds, such as datetime(6).",
        );
      }
      const reason =
        "restore finds the children by transaction id, which a dump loses; mark both with a timestamptz";
      findings.push(warning(reason, `${table.name}.${name}`));
    }
  }
}

/**
 * How a restore recognises the children that were deleted with their parent: by the same time in their
 * marker, by having been written in the same transaction, or by both when the time is too coarse.
 */
export function cascadeMatching({ source, target }: Relation): { sameTime: boolean; sameWrite: boolean } {
  const [parent, child] = [source.softDelete, target.softDelete].map((each) =>
    each?.deleted.kind === "clock" ? each.column.type : undefined,
  );
  const sameTime =
    !!parent &&
    parent.kind === child?.kind &&
    haveSameForm(parent, child) &&
    (parent.scale ?? 6) <= (child.scale ?? 6);
  return { sameTime, sameWrite: !(sameTime && isTime({ type: parent }) && (parent.scale ?? 6) === 6) };
}
