import { resolve } from "node:path";
import { getTableColumns, getViewSelectedFields, is, Table, View } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import postgres from "postgres";
import { expect, onTestFinished } from "vitest";
import { runNode } from "../client/sdk.js";

/** Runs `rowgate generate` in a scratch folder. Unlike `runCommand`, it can be used outside a test. */
export async function generateIn(folder, ...flags) {
  const { stderr } = await runNode([resolve("dist/cli/main.js"), "generate", ...flags], {
    cwd: folder.path(),
  });
  expect(stderr).toBe("");
}

/** The tables of a client, by name. */
export const tablesOf = (client) => Object.entries(client).filter(([name]) => !name.startsWith("$"));

const helpers = /^(first|one|exists|count|pluck|groupBy|keyBy|whereFrom|iterate|modify|live)$/;

/** Calls every table method, and expects each root field but `node` to be asked for by exactly one. */
export async function expectMethodForEveryField(createClient, schema) {
  const asked = [];
  async function fetch(_, { body }) {
    asked.push(/result: (\w+)/.exec(JSON.parse(body).query)[1]);
    return Response.json({ data: { result: null } });
  }
  for (const [, table] of tablesOf(createClient({ url: "", fetch })))
    for (const [name, method] of Object.entries(table)) if (!helpers.test(name)) await method();
  const fields = [schema.getQueryType(), schema.getMutationType()].flatMap((root) =>
    Object.keys(root.getFields()),
  );
  expect(asked.sort()).toEqual(fields.filter((name) => name !== "node").sort());
}

/** Drizzle on the generated files. It changes its pool's parsers, so it gets a pool of its own. */
export async function openDrizzle(folder, api) {
  const tables = await import(folder.path("api/drizzle/tables.ts"));
  const relations = await import(folder.path("api/drizzle/relations.ts"));
  const pool = postgres(api.database.url, { max: 1, onnotice: () => {} });
  onTestFinished(() => pool.end());
  const sources = Object.values(tables).filter((each) => is(each, Table) || is(each, View));
  return { db: drizzle(pool, { schema: { ...tables, ...relations } }), tables, sources };
}

export const columnsOf = (source) =>
  Object.values(is(source, View) ? getViewSelectedFields(source) : getTableColumns(source));

/** Follows each relation from a few rows, and gives "table.relation" for each. */
export async function followRelations(db) {
  const followed = [];
  for (const [table, { relations }] of Object.entries(db._.schema)) {
    for (const relation of Object.keys(relations)) {
      const rows = await db.query[table].findMany({ limit: 1, with: { [relation]: true } });
      for (const row of rows) expect(Object.keys(row)).toContain(relation);
      followed.push(`${table}.${relation}`);
    }
  }
  return followed;
}
