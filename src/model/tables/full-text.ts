import type { CatalogTable } from "../../catalog/catalog.js";
import type { FullTextIndex, SearchedText } from "../../catalog/full-text.js";
import { sameMembers } from "../../core/collections.js";
import { isText } from "../column-abilities.js";
import { skipped } from "../findings.js";
import type { Column, Finding, Table } from "../model.js";
import { addedMemberName } from "../naming/added-names.js";
import { noEffect } from "../settings/ineffective-settings.js";
import { columnNamed, configLine, settingError, settingPath } from "../settings/lookup.js";

const isVector = ({ type }: Column) => type.kind === "textSearch" && type.dimensions === 0;

/** An FTS5 search can keep to some of the index's columns. A vector in another language has other words. */
function serves(index: FullTextIndex, columns: string[], language: string | undefined): boolean {
  if (index.kind === "table") return columns.every((name) => index.columns.includes(name));
  const otherWords = index.kind === "vector" && language && index.language && language !== index.language;
  return !otherWords && sameMembers(index.columns, columns);
}

/** What a table's `fullText` looks in, with the best index for it in `stored`, which may be a physical table. */
export function searchedText(table: Table, stored: CatalogTable = table.catalog): SearchedText {
  const { columns: names = [], language } = table.settings.fullText ?? {};
  const serving = (stored.fullTextIndexes ?? []).filter((index) => serves(index, names, language));
  const isBest = (index: FullTextIndex) =>
    index.kind === "vector" ? index.indexed : index.language === (language ?? index.language);
  return {
    columns: (table.fullText?.columns ?? []).map((each) => ({ name: each.name, isVector: isVector(each) })),
    language,
    index: serving.find(isBest) ?? serving[0],
  };
}

/** Adds ranked search. It needs the table's final names. */
export function addFullText(table: Table, findings: Finding[]): void {
  const { fullText } = table.settings;
  if (!fullText) return;
  const columns = fullText.columns.map((name, at) => {
    const column = columnNamed(table, name, settingPath(table, "fullText", "columns"));
    const refuse = (problem: string) => settingError(table, "fullText.columns", `"${name}" ${problem}.`);
    if (fullText.columns.indexOf(name) < at) throw refuse("is given twice");
    if (isVector(column) && fullText.columns.length > 1)
      throw refuse("is a tsvector, and so must be the only column");
    if (column.readable && !column.type.form && (isText(column) || isVector(column))) return column;
    throw refuse("is not a readable text or tsvector column");
  });
  table.fullText = {
    columns,
    match: addedMemberName(table, ["where"], "_match", findings),
    matchPrefix: addedMemberName(table, ["where"], "_matchPrefix", findings),
    rank: addedMemberName(table, ["field"], "_rank", findings),
  };
  const { index, language } = searchedText(table);
  if (language && index?.language && index.language !== language)
    findings.push(
      noEffect(settingPath(table, "fullText", "language"), "the index does not know that language"),
    );
}

const indexTableNames = (tables: readonly CatalogTable[]) =>
  tables.flatMap(({ fullTextIndexes = [] }) =>
    fullTextIndexes.flatMap((index) => (index.kind === "table" ? index.name : [])),
  );

/** Leaves out FTS5 tables and their shadow tables, whose names a pattern for physical tables may well match. */
export function contentTables(tables: readonly CatalogTable[]): CatalogTable[] {
  const names = indexTableNames(tables);
  return tables.filter(({ name, extension }) => !names.includes(extension ?? name));
}

/**
 * Leaves out the FTS5 tables of the tables that have `fullText`. Each shows its content's text without that table's
 * rules, such as soft delete and tenants.
 */
export function withoutIndexTables<Chosen extends Pick<Table, "name" | "catalog" | "settings" | "physical">>(
  tables: readonly Chosen[],
  isNamed: (table: CatalogTable) => boolean,
  findings: Finding[],
): Chosen[] {
  const searched = tables.filter(({ settings }) => settings.fullText);
  const names = indexTableNames(
    searched.flatMap(({ catalog, physical }) => [...(physical?.values() ?? [catalog])]),
  );
  return tables.filter((table) => {
    if (!names.includes(table.catalog.name) || isNamed(table.catalog)) return true;
    const config = configLine(table, "").replace("{  }", "{}");
    findings.push(skipped("the full-text index of another table", table.name, config));
    return false;
  });
}
