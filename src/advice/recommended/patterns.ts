import { groupBy } from "../../core/collections.js";
import { applicationKey, idFits } from "../../model/behaviours/ids.js";
import type { Table } from "../../model/model.js";
import { patternMatcher } from "../../model/settings/name-patterns.js";
import type { ConfigEntry } from "./config-text.js";

/** Endings that name a convention, as in `createdAt` and `update_time`. */
const ending = /(?:_(?:at|on|time|date|id)|At|Id)$/;

/** The paths of the settings that this setting would apply to if it were written under `"*"`. */
function matchedPaths(
  tables: readonly Table[],
  { path: [, , key, column, columnKey], value }: ConfigEntry,
): string[][] {
  if (key === "id") {
    const fits = (table: Table) => {
      const type = applicationKey(table.catalog)?.type;
      return type && idFits(value as Parameters<typeof idFits>[0], type);
    };
    return tables.filter(fits).map(({ name }) => ["tables", name, key]);
  }
  if (key !== "columns" || column === undefined || columnKey === undefined) return [];
  const matches = patternMatcher([column]);
  return tables.flatMap((table) =>
    table.columns
      .filter(({ name }) => matches(name))
      .map(({ name }) => ["tables", table.name, key, name, columnKey]),
  );
}

/** The patterns that could replace a setting, widest first. */
function candidates(each: ConfigEntry): ConfigEntry[] {
  const [section, , ...keys] = each.path;
  if (section !== "tables" || each.value === undefined || keys.some((key) => key.includes("*"))) return [];
  const [key, column = "", columnKey = ""] = keys;
  const suffix = key === "columns" && ending.exec(column)?.[0];
  const paths = [...(suffix ? [["columns", `*${suffix}`, columnKey]] : []), keys];
  return paths.map((path) => ({ ...each, path: ["tables", "*", ...path] }));
}

/**
 * Replaces repeated settings with one under `"*"`, if that applies to exactly the same tables and columns.
 */
export function withPatterns(settings: readonly ConfigEntry[], tables: readonly Table[]): ConfigEntry[] {
  const identity = (path: string[], value: unknown) => JSON.stringify([path, value]);
  const remaining = new Map(settings.map((each) => [identity(each.path, each.value), each]));
  const distinct = groupBy(settings.flatMap(candidates), ({ path, value }) => identity(path, value));
  const patterns: ConfigEntry[] = [];
  for (const [pattern, second] of distinct.values()) {
    if (!pattern || !second) continue;
    const reached = matchedPaths(tables, pattern).map((path) => identity(path, pattern.value));
    if (reached.length < 2 || !reached.every((each) => remaining.has(each))) continue;
    for (const each of reached) remaining.delete(each);
    patterns.push(pattern);
  }
  return [...patterns, ...remaining.values()];
}
