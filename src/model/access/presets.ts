import { isMarker, isNow } from "../../config/markers.js";
import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { ConfigError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import { constantSource, holdsClock, isManaged } from "../behaviours/managed-columns.js";
import type { Column, Preset, Table } from "../model.js";

export const settableColumns = (table: Table) => table.columns.filter((each) => !isManaged(table, each));

/** Reads one entry of a rule's `set`, and returns it with the position of its column. */
export function presetOf(table: Table, name: string, value: unknown, path: string): [number, Preset] {
  const settable = settableColumns(table);
  const column = settable.find(({ field }) => field === name);
  if (!column) {
    const hint = didYouMean(name, pluck(settable, "field"));
    throw new ConfigError({ path, message: `${table.types.row} has no such field to set.`, hint });
  }
  return [column.position, sourceOf(column, value, path)];
}

function sourceOf(column: Column, value: unknown, path: string): Preset {
  if (value === undefined) throw new ConfigError({ path, message: "It is undefined." });
  if (isRecord(value) && typeof value.$claim === "string") return { kind: "claim", name: value.$claim };
  if (isNow(value) && (isMarker(value) || column.type.kind !== "json")) {
    if (!holdsClock(column))
      throw new ConfigError({ path, message: `"${column.name}" cannot store the present time.` });
    column.presetToClock = true;
    return { kind: "clock" };
  }
  if (isMarker(value)) throw new ConfigError({ path, message: "column() can be used only in a condition." });
  return constantSource(column, value, path);
}
