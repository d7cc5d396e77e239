import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { multiplexer } from "../../src/dialects/postgres/sql/multiplexer.js";
import { neverPolls, overEvents, urlOf } from "../api/live/subscribers.js";
import { serve, serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";

const api = serveShared("create table unused (id int primary key)");

async function merged(text, runs) {
  const statement = multiplexer.merge(text, runs, 100);
  return (await api.sql(statement.text, statement.parameters)).map((row) => Object.values(row).map(String));
}

test("what only looks like a parameter is left alone", async () => {
  const text = String.raw`select $1::int4 as "$1::int4", '$1::int4 '' ' as a$1, E'\' $1::int4' as b,
    $x$ ' $1::int4 $x$ as c /* ' $1 */, $2::"pg_catalog"."text" as d -- it's $1`;
  const literals = ["$1::int4 ' ", "' $1::int4", " ' $1::int4 "];
  expect(
    await merged(text, [
      ["7", "p"],
      ["8", null],
    ]),
  ).toEqual([
    ["1", "7", ...literals, "p"],
    ["2", "8", ...literals, "null"],
  ]);
});

test.each(["$1", "$1::numeric(4, 1)", "$1::timestamp with time zone"])(
  "a value that differs and is given as %s is not merged",
  (parameter) => {
    expect(multiplexer.merge(`select ${parameter}`, [["1"], ["2"]], 100)).toBeUndefined();
  },
);

test("a merged result that is too long to hold at once still arrives whole", async () => {
  const own = await serve(
    `create table dot (id int primary key, seen boolean); insert into dot select generate_series(1, 9000)`,
    { live: neverPolls },
  );
  const url = await urlOf(own);
  const skips = Array.from({ length: 12 }, (_, index) => index);
  const query = "subscription ($skip: Int) { dots(offset: $skip) { seen } }";
  const lives = skips.map((skip) => overEvents(url, query, { skip }));
  for (const live of lives) await live.data();
  await own.data("mutation { updateDot(id: 9000, input: { seen: true }) { id } }");
  for (const [skip, live] of lives.entries())
    expect((await live.data()).dots.findIndex(({ seen }) => seen)).toBe(8999 - skip);
});

test("a subscriber that exhausts the database fails alone", needs("a PostgreSQL server"), async () => {
  const own = await serve(
    `create table dot (id int primary key, size int not null); insert into dot values (1, 1), (2, 1);
    create function spill(size int) returns int language plpgsql stable
      set work_mem = '64kB' set temp_file_limit = 0 as $$
      begin return (select count(*) from generate_series(1, size)); end $$`,
    {
      live: neverPolls,
      tables: { dot: { computed: { counted: { type: "Int", sql: (row) => sql`spill(${row.size})` } } } },
    },
  );
  const url = await urlOf(own);
  const query = "subscription ($id: Int!) { dots(where: { id: { eq: $id } }) { counted } }";
  const lives = [1, 2].map((id) => overEvents(url, query, { id }));
  for (const live of lives) await live.data();
  await own.data(`mutation {
    a: updateDot(id: 1, input: { size: 100000 }) { id }
    b: updateDot(id: 2, input: { size: 2 }) { id }
  }`);
  expect(await lives[1].data()).toEqual({ dots: [{ counted: 2 }] });
});

test("under row-level security, callers whose statements are equal still get their own rows", async () => {
  const role = `reader_${randomUUID().replaceAll("-", "")}`;
  const own = await serve(
    `create table memo (id int primary key, owner text, body text);
     insert into memo values (1, 'ann', 'a'), (2, 'bob', 'b');
     create role ${role}; grant usage on schema public to ${role}; grant all on memo to ${role};
     alter table memo enable row level security;
     create policy own on memo using (owner = current_setting('app.who'))`,
    {
      live: neverPolls,
      database: { rowSecurity: { role, settings: { "app.who": ({ headers }) => headers["x-who"] } } },
    },
  );
  const url = await urlOf(own);
  const query = "subscription ($from: Int) { memos(where: { id: { gte: $from } }) { body } }";
  const lives = ["ann", "bob"].flatMap((who) =>
    [0, 1].map((from) => overEvents(url, query, { from }, { "x-who": who })),
  );
  const bodies = () =>
    Promise.all(lives.map(async (live) => (await live.data()).memos.map(({ body }) => body)));
  expect(await bodies()).toEqual([["a"], ["a"], ["b"], ["b"]]);
  await own.sql("update memo set body = upper(body)");
  await own.data(
    'mutation { updateMemo(id: 1, input: { owner: "ann" }) { id } }',
    {},
    { headers: { "x-who": "ann" } },
  );
  expect(await bodies()).toEqual([["A"], ["A"], ["B"], ["B"]]);
});
