import { readFileSync } from "node:fs";
import { buildSchema } from "graphql";
import { beforeAll, describe, expect, test } from "vitest";
import { sameTypes, scratchFolder, withLibraries } from "../client/sdk.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import { expectMethodForEveryField, followRelations, generateIn, openDrizzle, tablesOf } from "./tables.js";

const identifier = (name) => `"${name.replaceAll('"', '""')}"`;
const literal = (text) => `'${text.replaceAll("'", "''")}'`;

const breakOut = "globalThis.escaped = true";
const prose = `*/ ${breakOut}; /* """ \\ \`\${${breakOut}}\` '\r\n// @ts-nocheck\r${breakOut}\u2028${breakOut}\n@deprecated *`;
const awkward = ['a"b', "it's", "*/ x", "`tick`", `\${x}`, "two\nlines", "back\\slash", "1st", "品名"];
const inherited = ["constructor", "__proto__", "toString", "value_of", "has_own_property"];
const ours = [
  "transaction",
  "client",
  "record",
  "promise",
  "object",
  "array",
  "then",
  "query",
  "node",
  "json",
  "string",
];
const tables = [
  ...awkward,
  "constructor",
  "__proto__",
  ...ours,
  "class",
  "argument",
  "export",
  "item",
  "items",
  "Item",
];
const columns = [
  ...awkward,
  ...inherited,
  "select",
  "where",
  "and",
  "new",
  "class",
  "get_s_q_l",
  "table",
  "__typename",
];
const labels = [...awkward, ...inherited, "true", "null", ""];

const script = `
  create type "1 */ kind" as enum (${labels.map(literal)});
  create type "品" as enum ('a');
  create type nothing as enum ();
  comment on type "1 */ kind" is ${literal(prose)};
  create table odd (
    id int primary key, version int not null default 1, kind "1 */ kind", other "品", never nothing,
    ${columns.map((name) => `${identifier(name)} text default ${literal(prose)}`)}
  );
  comment on table odd is ${literal(prose)};
  comment on column odd.version is ${literal(prose)};
  insert into odd (id, kind) select n, kind from unnest(enum_range(null::"1 */ kind")) with ordinality as each (kind, n);
  ${tables.map((name) => `create table ${identifier(name)} (id int primary key, odd_id int references odd); insert into ${identifier(name)} values (1, 1);`).join("\n")}
  create table choice ("select" int primary key, "input" int not null unique, "key" int unique, version int not null default 1);
  create table entry ("input" int, "deleted" text, note text, version int not null default 1, primary key ("input", "deleted"));
  insert into choice values (1, 2, 3);
  insert into entry values (1, 'a');
  create view "odd ""view""" as select id, "a""b" from odd;`;

const program = `
import type { Client } from "./api/client.js";
${sameTypes}
export async function run(client: Client) {
  const row = await client.odd.first({ where: { id: { eq: 1 } }, orderBy: [{ id: "ASC" }], select: { id: true } });
  typeOf(row).is<{ id: number } | null>(true);
  const named = await client.odd.modify({ id: 2 }, () => ({ constructor: "c", and: "d" }), { select: { constructor: true } });
  typeOf(named).is<{ constructor: string | null }>(true);
  await client.odd.update({ id: 3, expectedVersion: 1, input: { new: "n" } });
  return [
    row,
    named,
    await client.odd.pluck("id", { where: client.odd.whereFrom({ and: "d" }) }),
    await client.constructor.count(),
    await client.transaction.pluck("id"),
    await client.$transaction((write) => [write.promise.update({ id: 1, input: { oddId: 2 } })]),
    await client.choice.modify({ $args: { select: 1 } }, () => ({ key: 4 }), { select: { key: true } }),
  ];
}`;

describe.skipIf(noServer)("names, comments and labels that look like code", () => {
  const api = serveShared(script);
  const folder = scratchFolder();
  const text = (path) => readFileSync(folder.path(path), "utf8");
  beforeAll(async () => {
    await generateIn(folder, "--db", api.database.url, "--out", "api");
    await generateIn(folder, "--sdl", "api/schema.graphql", "--out", "saved");
    await generateIn(folder, "--sdl", "api/schema.graphql", "--out", "js", "--js");
    folder.write({ "program.ts": program });
  });

  test("every file compiles", async () => {
    expect(await folder.compile(["api", "program.ts"], withLibraries)).toBe("");
    expect(await folder.compile(["js"])).toBe("");
  });

  test("no text becomes code", async () => {
    for (const path of [
      "api/client.ts",
      "api/integrations.ts",
      "api/drizzle/relations.ts",
      "js/client.js",
      "js/integrations.js",
    ])
      await import(folder.path(path));
    expect(globalThis.escaped).toBeUndefined();
    expect(buildSchema(text("api/schema.graphql")).getType("Odd").description).toContain(prose);
  });

  test("the saved SDL gives the same bytes", () => {
    for (const name of ["schema.graphql", "client.ts", "integrations.ts"])
      expect(text(`saved/${name}`) === text(`api/${name}`), name).toBe(true);
  });

  test("every root field is a method of its table", async () => {
    const { createClient } = await import(folder.path("api/client.ts"));
    await expectMethodForEveryField(createClient, api.gateway.schema);
  });

  test("the client reads and writes", async () => {
    const { createClient } = await import(folder.path("api/client.ts"));
    const client = await createClient({ url: "/graphql", fetch: api.gateway.fetch });
    expect(tablesOf(client)).toHaveLength(tables.length + 4);
    for (const [name, table] of tablesOf(client)) {
      const row = await table.first();
      expect(row, name).not.toBeNull();
      if (table.byKey && row.id) expect(await table.byKey({ id: row.id }), name).toEqual(row);
    }
    expect(new Set(await client.odd.pluck("kind")).size).toBe(labels.length);
    expect(await (await import(folder.path("program.ts"))).run(client)).toEqual([
      { id: 1 },
      { constructor: "c" },
      [2],
      1,
      [1],
      [{ id: 1, oddId: 2 }],
      { key: 4 },
    ]);
    const key = Object.fromEntries(
      api.gateway.schema
        .getQueryType()
        .getFields()
        .entry.args.map(({ name }) => [name, name.startsWith("input") ? 1 : "a"]),
    );
    await client.entry.modify(key, () => ({ note: "seen" }));
    expect(await api.sql("select note from entry")).toEqual([{ note: "seen" }]);
  });

  test("Drizzle reads, writes and follows relations", async () => {
    const { db, tables: own, sources } = await openDrizzle(folder, api);
    expect(sources).toHaveLength(tables.length + 4);
    for (const source of sources) expect(await db.select().from(source).limit(1)).toHaveLength(1);
    expect(own.odds.kind.enumValues).toEqual(labels);
    const [row] = await db.insert(own.odds).values({ id: 99, kind: 'a"b' }).returning();
    expect(Object.values(row).filter((value) => value === prose)).toHaveLength(columns.length);
    expect(await followRelations(db)).toHaveLength(2 * tables.length);
  });
});
