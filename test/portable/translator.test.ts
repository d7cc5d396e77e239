import { expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../support/database.js";

async function databaseWith(script) {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(script);
  return database;
}

test("a script stores, and a query reads, what they do on PostgreSQL", async () => {
  const database = await databaseWith(String.raw`
    create table "odd; name" (id serial primary key, key text unique, big bigint, price numeric(6,2),
      lent boolean default true, seen timestamptz, meta jsonb); -- it's a comment
    insert into "odd; name" (key, big, price, seen, meta)
      values ('a\'' ::int', 9007199254740993, 1.5, '2024-03-10 02:30:00.123+08', '{"k": [1]}')`);
  expect(await database.sql('select * from "odd; name"')).toEqual([
    {
      id: 1,
      key: String.raw`a\' ::int`,
      big: "9007199254740993",
      price: "1.50",
      lent: true,
      seen: new Date("2024-03-09T18:30:00.123Z"),
      meta: { k: [1] },
    },
  ]);
  expect(
    await database.sql(
      `select count(*), sum(g / 2)::int, max((array['a', 'b'])[g % 2 + 1]) || $1 as last, min(g) is null as empty
       from generate_series(1, 5) g`,
      ["!"],
    ),
  ).toEqual([{ count: "5", sum: 6, last: "b!", empty: false }]);
});

test("keys and references hold, and emptying restarts the counters", async () => {
  const database = await databaseWith(`create table shelf (id serial primary key);
    create table book (id int primary key, shelf_id int references shelf, code text); create unique index on book (code);
    insert into shelf default values; insert into book values (1, 1, 'a')`);
  for (const row of ["(2, 9, 'b')", "(2, 1, 'a')", "(null, 1, 'b')"])
    await expect(database.script(`insert into book values ${row}`)).rejects.toThrow(
      /constraint|duplicate|null/i,
    );
  await database.empty();
  await database.script("insert into shelf default values");
  expect(await database.sql("select id from shelf union all select id from book")).toEqual([{ id: 1 }]);
});
