import { describe, expect, onTestFinished, test } from "vitest";
import { openPostgres } from "../../src/dialects/postgres/driver/database.js";
import { needs } from "../support/capabilities.js";
import { createDatabase } from "../support/database.js";

async function catalogOf(script, query = "") {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script.replaceAll("$database", database.name));
  const server = await openPostgres(database.url + query, { poolSize: 1, statementTimeoutMs: 10_000 });
  const catalog = await server.introspect(["public"], []).finally(() => server.close());
  return { ...catalog, table: (name) => catalog.tables.find((table) => table.name === name) };
}

const byName = (items, pick) => Object.fromEntries(items.map((item) => [item.name, pick(item)]));

describe("PostgreSQL's catalog", needs("a PostgreSQL server"), () => {
  test.each([
    ["Etc/UTC", true],
    ["Europe/London", false],
    ["Asia/Shanghai", false],
  ])("says whether the server's zone, %s, is UTC all year", async (name, utc) => {
    const { serverZone } = await catalogOf(`alter database $database set timezone = '${name}'`);
    expect(serverZone).toEqual({ name, utc });
  });

  test("names sequences, ranges and keys whose NULLs are equal", async () => {
    const { table } = await catalogOf(`
      create schema other; create sequence other."it's";
      create domain stay as daterange;
      create table item (a serial, b int generated always as identity, c int default nextval('other."it''s"'),
        d text default 'A' || nextval('other."it''s"'), e int4multirange, f stay,
        constraint equal unique nulls not distinct (a, c), constraint usual unique (b))`);
    const { columns, indexes } = table("item");
    expect(byName(columns, (column) => column.sequence)).toEqual({
      a: { schema: "public", name: "item_a_seq" },
      b: { schema: "public", name: "item_b_seq" },
      c: { schema: "other", name: "it's" },
    });
    expect(columns.filter(({ type }) => type.native.isRange).map(({ name }) => name)).toEqual(["e", "f"]);
    expect(byName(indexes, (index) => index.nullsNotDistinct)).toEqual({ equal: true, usual: false });
  });

  test("says which writes a view passes on, and for which columns", async () => {
    const { tables, table } = await catalogOf(`
      create table item (id int primary key, name text);
      create view simple as select id, upper(name) as loud from item;
      create view grouped as select name, count(*) from item group by name;
      create view triggered as select name, count(*) from item group by name;
      create function accept() returns trigger language plpgsql as 'begin return new; end';
      create trigger accept instead of insert on triggered for each row execute function accept();
      create foreign data wrapper idle; create server nowhere foreign data wrapper idle;
      create foreign table remote (id int) server nowhere;
      create view near as select * from remote; create view nearer as select * from near`);
    const none = { insert: false, update: false, delete: false };
    expect(byName(tables, (each) => each.viewWrites)).toEqual({
      simple: { insert: true, update: true, delete: true },
      grouped: none,
      triggered: { ...none, insert: true },
      near: none,
      nearer: none,
    });
    const writes = (name) => byName(table(name).columns, (column) => [column.canInsert, column.canUpdate]);
    expect(writes("simple")).toEqual({ id: [true, true], loud: [false, false] });
    expect(writes("triggered")).toEqual({ name: [true, false], count: [true, false] });
  });

  test("says whose row security the user bypasses", async () => {
    const { tables } = await catalogOf(
      `create table plain (id int); create table owned (id int); create table forced (id int);
      alter table owned enable row level security, owner to pg_database_owner;
      alter table forced enable row level security, force row level security, owner to pg_database_owner`,
      "?role=pg_database_owner",
    );
    expect(byName(tables, (each) => each.bypassesRowSecurity)).toEqual({
      plain: false,
      owned: true,
      forced: false,
    });
  });
});
