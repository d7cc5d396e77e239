import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { CatalogTable } from "../../../catalog/catalog.js";
import type { ExternalContentTable, FullTextIndex } from "../../../catalog/full-text.js";
import { assertDefined } from "../../../core/errors.js";
import { listOf } from "../../common/standard-sql.js";
import { mapParameter } from "../../contract.js";
import type { FullTextSql, RowSearch } from "../../full-text.js";
import { constant, quoteName } from "./primitives.js";

const id = sql.identifier;
const asTable = (index: FullTextIndex | undefined): ExternalContentTable | undefined =>
  index?.kind === "table" ? index : undefined;

function partsOf({ alias, column, columns, forIndex, index, words, prefix }: RowSearch) {
  const table = forIndex((each) => sql`${id(assertDefined(asTable(each)).name)}`);
  // The FTS5 table may have further columns, which the caller may not be allowed to read.
  const within = columns.map(({ name }) => quoteName(name)).join(" ");
  const query = mapParameter(
    words,
    (text) => `{${within}}: (${text.split(" ").map(quoteName).join(" ")}${prefix ? "*" : ""})`,
  );
  const rowId = asTable(index)?.rowId;
  return {
    table,
    found: sql`from ${table} where ${table} match ${query}`,
    rowId: rowId ? column(rowId) : sql`${alias}._rowid_`,
  };
}

/** In a GLOB pattern: a character that is no digit, and no letter of a script that puts spaces between words. */
const boundary = "[^0-9a-z\u00c0-\u1fff]";

/** A GLOB pattern for each word. SQLite's `lower` changes only ASCII letters, so these do too. */
const patternsOf = (text: string, prefix: boolean) =>
  text
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase())
    .split(" ")
    .map((word, at, all) => `*${boundary}${word}${prefix && at === all.length - 1 ? "" : boundary}*`);

/** The triggers that keep an FTS5 table in step with its content, and the statement that fills it. */
function upkeep(
  table: CatalogTable,
  index: SQLWrapper,
  { columns, rowId = "rowid" }: { columns: readonly string[]; rowId?: string },
  unusedName: (...words: string[]) => SQLWrapper,
): SQL[] {
  const names = listOf(columns.map((name) => id(name)));
  const read = [rowId, ...columns].map((name) => id(name));
  const values = (row: string) => listOf(read.map((name) => sql`${sql.raw(row)}.${name}`));
  const add = sql`INSERT INTO ${index} (rowid, ${names}) VALUES (${values("new")});`;
  const remove = sql`INSERT INTO ${index} (${index}, rowid, ${names}) VALUES ('delete', ${values("old")});`;
  const changed = sql.join(
    read.map((name) => sql`old.${name} IS NOT new.${name}`),
    sql` OR `,
  );
  const trigger = (event: string, rest: SQL) =>
    sql`CREATE TRIGGER ${unusedName(table.name, "fts", event)} AFTER ${sql.raw(event.toUpperCase())} ON ${id(table.name)} ${rest} END`;
  return [
    trigger("insert", sql`BEGIN ${add}`),
    trigger("delete", sql`BEGIN ${remove}`),
    trigger("update", sql`WHEN ${changed} BEGIN ${remove} ${add}`),
    sql`INSERT INTO ${index} (${index}) VALUES ('rebuild')`,
  ];
}

/** The primary key if it is one integer. Unlike the hidden rowid, it survives a dump. */
function integerKey({ indexes, columns }: CatalogTable): string | undefined {
  const key = indexes.find(({ primary }) => primary)?.columns ?? [];
  const kind = key.length === 1 && columns.find(({ name }) => name === key[0])?.type.kind;
  return kind === "int" || kind === "bigint" ? key[0] : undefined;
}

export const fullText: FullTextSql = {
  needsIndex: true,
  needsBaseTable: ({ index }) => !asTable(index)?.rowId,
  matches(search) {
    const { rowId, found } = partsOf(search);
    return sql`${rowId} in (select rowid ${found})`;
  },
  // Asking the index for one row's score would count every match again for each row. The scores are computed once,
  // and SQLite indexes them.
  rank(search) {
    const { table, rowId, found } = partsOf(search);
    const scores = id("rowgate scores");
    return sql`coalesce((with ${scores} (id, score) as materialized (select rowid, -bm25(${table}) ${found}) select score from ${scores} where ${scores}.id = ${rowId}), 0.0)`;
  },
  mayHold({ columns, column, words, prefix }) {
    const texts = columns.map(({ name }) => sql`coalesce(${column(name)}, '') || ' '`);
    const text = sql`lower(' ' || ${sql.join(texts, sql` || `)})`;
    const patterns = mapParameter(words, (given) => JSON.stringify(patternsOf(given, prefix)));
    const listed = id("rowgate words");
    return sql`not exists (select 1 from json_each(${patterns}) as ${listed} where ${text} not glob ${listed}.value)`;
  },
  missingIndex(table, { columns, language, index }, unusedName) {
    if (table.kind === "view") return undefined;
    const known = asTable(index);
    if (known) return known.hasTriggers ? [] : upkeep(table, id(known.name), known, unusedName);
    const names = columns.map(({ name }) => name);
    const rowId = integerKey(table);
    // A column with one of the hidden rowid's names would be read in its place.
    const lacksRowId =
      table.withoutRowId || table.columns.some(({ name }) => /^(rowid|_rowid_)$/i.test(name));
    if (lacksRowId && !rowId) return undefined;
    // FTS5 reserves these names for its own columns.
    if (names.some((name) => /^(rank|rowid)$/i.test(name))) return undefined;
    const made = unusedName(table.name, "fts");
    const options = [
      ...names.map((name) => id(name)),
      sql`content = ${constant(table.name)}`,
      ...(rowId ? [sql`content_rowid = ${constant(rowId)}`] : []),
      ...(language === "english" ? [sql`tokenize = 'porter unicode61'`] : []),
    ];
    return [
      sql`CREATE VIRTUAL TABLE ${made} USING fts5(${listOf(options)})`,
      ...upkeep(table, made, { columns: names, rowId }, unusedName),
    ];
  },
};
