import type { CatalogIndex } from "../../catalog/catalog.js";
import { compareText, sameMembers } from "../../core/collections.js";
import { ConfigError } from "../../core/errors.js";
import { guessed, warning } from "../findings.js";
import type { Column, Finding, Table, UniqueKey, ValueSource } from "../model.js";
import { columnNamed, configLine, settingPath } from "../settings/lookup.js";

export function indexColumns(table: Table, index: CatalogIndex): Column[] {
  return index.columns.map((name) => columnNamed(table, name, ""));
}

/** The unique indexes on plain columns, best key first: the primary key, then the shortest, then by name. */
export function plainUniqueIndexes(table: Table): CatalogIndex[] {
  return table.catalog.indexes
    .filter((index) => index.unique && !index.expression)
    .sort(
      (a, b) =>
        Number(b.primary) - Number(a.primary) ||
        a.columns.length - b.columns.length ||
        compareText(a.columns.join(), b.columns.join()) ||
        Number(a.deferrable) - Number(b.deferrable) ||
        compareText(a.name, b.name),
    );
}

/** Finds a table's unique keys, and the one that identifies its rows. */
export function findKeys(table: Table, findings: Finding[]): void {
  for (const index of plainUniqueIndexes(table)) {
    const columns = [...new Set(indexColumns(table, index))];
    const repeated = table.uniqueKeys.some((key) => sameMembers(key.columns, columns));
    if (!index.predicate && !repeated) table.uniqueKeys.push({ columns, index, liveOnly: false });
  }
  if (table.settings.key) {
    declareKey(table, table.settings.key);
    return;
  }

  // A key goes into cursors and node ids, so the caller must be able to read all of it.
  const serving = table.uniqueKeys.find(({ columns }) =>
    columns.every((each) => each.readable && !each.nullable),
  );
  table.key = serving?.columns;
  const config = configLine(table, 'key: ["…"]');
  if (serving && !serving.index?.primary) {
    const subject = `${table.name}(${serving.columns.map(({ name }) => name).join(", ")})`;
    findings.push(guessed("unique key in place of a primary key", subject, config));
  } else if (!serving && !isView(table) && table.columns.some((column) => column.readable)) {
    findings.push(warning("no key, so no by-key fields or connection", table.name, config));
  }
}

function declareKey(table: Table, names: readonly string[]): void {
  const path = settingPath(table, "key");
  const key = [...new Set(names.map((name) => columnNamed(table, name, path)))];
  const unreadable = key.find((column) => !column.readable);
  if (unreadable)
    throw new ConfigError({ path, message: `The key column "${unreadable.name}" is not readable.` });
  table.key = key;
  for (const column of key) column.nullable = false;
  if (!table.uniqueKeys.some((unique) => sameMembers(unique.columns, key))) {
    table.uniqueKeys.unshift({ columns: key, liveOnly: false });
  }
}

export function isView({ catalog }: Table): boolean {
  return catalog.kind === "view" || catalog.kind === "materializedView";
}

/** Whether at most one row can have given values in these columns. */
export function isUnique(table: Table, columns: readonly Column[]): boolean {
  return table.uniqueKeys.some(
    (key) => !key.liveOnly && key.columns.every((column) => columns.includes(column)),
  );
}

/** Whether a unique index guarantees that the table's key does not repeat. */
export function keyIsEnforced(table: Table): boolean {
  const { key = [] } = table;
  return (
    !table.catalog.inherited &&
    table.uniqueKeys.some(
      (unique) => unique.index && !unique.liveOnly && unique.columns.every((each) => key.includes(each)),
    )
  );
}

/** The keys by which a client can point at a row. */
export function referenceKeys(table: Table): UniqueKey[] {
  return table.uniqueKeys.filter((key) => key.columns.every((column) => column.readable));
}

/** The column's fill on create, if its value is known before the row is written. */
export function predictableFill({
  fill,
}: Column): Exclude<ValueSource, { kind: "clock" | "key" }> | undefined {
  const source = fill?.on.includes("create") ? fill.source : undefined;
  return source?.kind === "clock" || source?.kind === "key" ? undefined : source;
}

/** The keys whose values an upsert can know. In a nested write, the relation has `supplied` some columns. */
export function upsertKeys(table: Table, supplied: readonly Column[] = []): UniqueKey[] {
  const isKnown = (column: Column) =>
    supplied.includes(column) || (column.readable && (column.creatable || predictableFill(column)));
  return table.uniqueKeys.filter((key) => key.index && key.columns.every(isKnown));
}

/**
 * A view has no indexes of its own, so a duplicate among the caller's rows could not be told from any other.
 */
export function canSkipDuplicates(table: Table): boolean {
  return !isView(table) && table.catalog.indexes.every((index) => !index.deferrable);
}
