// The SQL that typical operations send, on every dialect and with no database. The snapshots show a change in
// review. They do not prove an answer right: test/api does that. Update them with `npx vitest run test/sql -u`.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { DataSource } from "../../src/app/data-source.js";
import { validateConfig } from "../../src/config/validate.js";
import { mysqlDialect } from "../../src/dialects/mysql/dialect.js";
import { postgresDialect } from "../../src/dialects/postgres/dialect.js";
import { sqliteDialect } from "../../src/dialects/sqlite/dialect.js";
import { config, filters, reads, writes } from "./operations.js";

const dialects = [postgresDialect, mysqlDialect(false, 9), mysqlDialect(true, 10), sqliteDialect];

/** Reads what record-catalog.ts wrote. */
function recordedCatalog(name) {
  const text = readFileSync(new URL(`catalogs/${name}.jsonl`, import.meta.url), "utf8");
  const [catalog, ...tables] = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  return { ...catalog, tables };
}

/**
 * Takes the place of a database, and keeps the statements that it is sent. Every cell of its nth row is n, which
 * serves as a key, a count and a position, so the engine goes on to the operation's later statements.
 */
function recorder(dialect, defaultSchema) {
  const database = {
    dialect,
    defaultSchema,
    sent: [],
    rowCount: 1,
    async run(text, parameters) {
      database.sent.push(parameters.length > 0 ? `${text};\n-- ${JSON.stringify(parameters)}` : `${text};`);
      const rows = Array.from({ length: database.rowCount }, (_, at) => Array(20).fill(String(at + 1)));
      return Object.assign(rows, { count: rows.length, firstKey: "1" });
    },
    async transaction(_, work) {
      database.sent.push("begin;");
      const result = await work(database);
      database.sent.push("commit;");
      return result;
    },
    savepoint: (work) => work(database),
  };
  return database;
}

/**
 * Starts a line at each main clause, and makes control characters visible. On SQLite the present time is a
 * parameter, which is replaced: the operations' own times are all in 2020.
 */
const readable = (statement) =>
  statement
    .replace(/"(?!2020)\d{4}-\d\d-\d\d [\d:.]+"/g, '"<now>"')
    .replace(/ (from|where|left join|group by|having|order by|set|values|returning) /g, "\n  $1 ")
    .replace(/[^\n\P{Cc}]/gu, (character) => JSON.stringify(character).slice(1, -1));

test.each(dialects)("the SQL for $name is as recorded", async (dialect) => {
  const catalog = recordedCatalog(dialect.name);
  const database = recorder(dialect, catalog.tables[0].schema);
  const logged = [];
  const source = new DataSource(database, validateConfig(config), (event) => logged.push(event));
  const api = await source.buildApi(catalog);

  const sections = [];
  for (const { name, query, variables, role = "admin", rows = 1, only } of [
    ...reads,
    ...filters,
    ...writes,
  ]) {
    if (only && !only.includes(dialect.name)) continue;
    Object.assign(database, { sent: [], rowCount: rows });
    const caller = { authenticated: true, roles: [role], claims: { sub: "7" }, headers: {} };
    const { errors } = await api.execute({ query, variables }, caller);
    expect.soft(errors, `${name}: ${JSON.stringify(logged.splice(0))}`).toBeUndefined();
    const heading = name.startsWith("filter ") ? "" : `-- # ${name}\n`;
    sections.push(`${heading}-- ${query}\n${database.sent.map(readable).join("\n")}\n`);
  }
  await expect(sections.join("\n")).toMatchFileSnapshot(`snapshots/${dialect.name}.sql`);
});

test.each(["matches", "overlaps"])("a role's condition cannot use %s, which MySQL lacks", async (name) => {
  const roles = { reader: { book: { read: { where: { details: { [name]: { a: 1 } } } } } } };
  const database = recorder(mysqlDialect(false, 9), "bookshop");
  const source = new DataSource(database, validateConfig({ ...config, roles }), () => {});
  await expect(source.buildApi(recordedCatalog("mysql"))).rejects.toThrow(`has no "${name}" operator`);
});
