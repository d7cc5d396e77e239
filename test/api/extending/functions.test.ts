import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { fieldsOf, idsOf, notesWith, resetNotes, walk } from "../config/notes.js";

const stable = Object.entries({
  ranked:
    "(above int default 0) returns setof note as 'select * from note where score > above order by score desc'",
  one_note: "(wanted int) returns note as 'select * from note where id = wanted'",
  scores:
    "() returns table (note_id int, points int, api_key text) as $$ select id, score, 'k' from note order by 2 desc $$",
  bounds: "(out low int, out high int) as 'select min(score), max(score) from note'",
  pairs: "() returns setof pair as $$ values (1, 'a'), (null, null) $$",
  countdown: "(int) returns setof int as 'select generate_series($1, 1, -1)'",
  greet: "(word text default 'hi', name text default 'you') returns text as $$ select word || ' ' || name $$",
  plus: "(int, int default 10, int default 100) returns int as 'select $1 + $2 + $3'",
  total:
    "(start int default 0, variadic parts int[] default '{}') returns bigint as 'select start + sum(p) from unnest(parts) p'",
  moods: "(mood mood) returns mood[] as $$ select array[mood, 'so so'] $$",
  exact: "(n numeric, doc jsonb, code char) returns jsonb as 'select jsonb_build_array(n, doc, code)'",
  first_n: '("limit" int) returns setof note as $$ select * from note order by id limit "limit" $$',
  "tools.twice": "(n bigint) returns bigint as 'select n * 2'",
});
const volatile = Object.entries({
  bump: "() returns setof note as 'insert into run default values; update note set score = score + 1 returning *'",
  bump_one:
    "() returns note as 'insert into run default values; update note set score = 0 where id = 1 returning *'",
  bump_record: "(out a int, out b text) as $$ insert into run default values returning 1, 'b' $$",
  bump_value: "() returns int as 'insert into run default values returning 7'",
  bump_values: "() returns setof int as 'insert into run default values; values (3), (1), (2)'",
  bump_void: "() returns void as 'insert into run default values'",
});

describe("database functions", needs("table functions"), () => {
  const api = serveShared(
    `${notesWith("score int default 5, password text default 'pw', deleted_at timestamptz")}
  create schema tools; create type mood as enum ('glad', 'so so'); create type pair as (n int, label text);
  create table run (id serial primary key);
  ${stable.map(([name, rest]) => `create function ${name} ${rest} language sql stable;`).join("\n")}
  ${volatile.map(([name, rest]) => `create function ${name} ${rest} language sql;`).join("\n")}
  create function area(side int) returns int immutable language sql as 'select side * side';
  create function area(side numeric) returns text immutable language sql as $$ select 'numeric' $$;
  create function unlisted() returns int language sql as 'select 1';
  create function refuse() returns int language plpgsql as $$ begin raise exception 'Not today.'; end $$`,
    {
      database: { schemas: ["public", "tools"] },
      functions: {
        ...Object.fromEntries([...stable, ...volatile].map(([name]) => [name, {}])),
        "area(integer)": {},
        "area(numeric)": { name: "roughArea" },
        refuse: {},
      },
    },
  );
  beforeEach(async () => {
    await resetNotes(api);
    await api.sql("delete from run");
    await api.sql(
      "insert into note (id, score, deleted_at) values (2, 9, null), (3, 7, null), (4, 8, now())",
    );
  });

  test("only named functions are served, each on its own side", () => {
    const served = (type) => fieldsOf(api, type).filter((name) => /^(unlisted|greet|bump)$/.test(name));
    expect([served("Query"), served("Mutation")]).toEqual([["greet"], ["bump"]]);
    expect(fieldsOf(api, "ScoresResult")).toEqual(["noteId", "points"]);
  });

  describe("a stable function", () => {
    test.each([
      ["oneNote(wanted: 1) { score folder { id } }", { score: 5, folder: { id: 1 } }],
      ["oneNote(wanted: 99) { id }", null],
      ["oneNote(wanted: 4) { id }", null],
      ["oneNote(wanted: 4, deleted: INCLUDE) { id }", { id: 4 }],
      ["scores(where: { points: { lt: 9 } }, limit: 2) { noteId }", [{ noteId: 4 }, { noteId: 3 }]],
      ["scoresAggregate { sum { points } }", { sum: { points: "29" } }],
      [
        "scoresPage(page: 2, size: 3) { totalCount nodes { noteId } }",
        { totalCount: 4, nodes: [{ noteId: 1 }] },
      ],
      ["bounds { low high }", { low: 5, high: 9 }],
      ["pairs { n }", [{ n: 1 }, { n: null }]],
      ["countdown(arg1: 4, offset: 1, limit: 2)", [3, 2]],
      ["countdown(arg1: 0)", []],
      ["greet", "hi you"],
      ['greet(name: "\'); --")', "hi '); --"],
      ["greet(name: null)", null],
      ["plus(arg1: 1, arg2: 2)", 103],
      ["total(start: 1, parts: [2, 3])", "6"],
      ["moods(mood: GLAD)", ["GLAD", "SO_SO"]],
      ['exact(n: "1.5", doc: "42", code: "EUR")', [1.5, "42", "EUR"]],
      ['toolsTwice(n: "4503599627370497")', "9007199254740994"],
      ["area(side: 3)", 9],
      ["roughArea(side: 3)", "numeric"],
      ["firstN(limit_: 2, offset: 1) { id }", [{ id: 2 }]],
      ["rankedAggregate(above: 5) { count }", { count: 2 }],
      ["rankedPage(size: 1) { totalCount nodes { id } }", { totalCount: 3, nodes: [{ id: 2 }] }],
    ])("%s", async (field, result) => {
      expect(await api.data(`{ result: ${field} }`)).toEqual({ result });
    });

    test("a table's rows keep the function's order, and take filters, orders and cursors", async () => {
      expect(await idsOf(api, "ranked")).toEqual([2, 3, 1]);
      expect(await idsOf(api, "ranked(where: { folder: { id: { eq: 1 } } })")).toEqual([1]);
      expect(await idsOf(api, "ranked(above: 5, orderBy: [{ id: DESC }])")).toEqual([3, 2]);
      expect(await walk(api, "rankedConnection", "orderBy: [{ score: ASC }]")).toEqual([1, 3, 2]);
    });

    test("a variadic argument needs the ones before it", async () => {
      const { code, message } = await api.error("{ total(parts: [2, 3]) }");
      expect(code).toBe("BAD_USER_INPUT");
      expect(message).toContain("start");
    });

    test("one document serves calls with and without an optional argument", async () => {
      const query = "query ($word: String) { greet(word: $word) }";
      expect(await api.data(query, { word: "bye" })).toEqual({ greet: "bye you" });
      expect(await api.data(query, {})).toEqual({ greet: "hi you" });
    });

    test.each([
      ["plus(arg1: 1, arg3: 2)", "BAD_USER_INPUT"],
      ["countdown(arg1: 10001)", "LIMIT_EXCEEDED"],
    ])("%s is %s", async (field, code) => {
      expect(await api.error(`{ ${field} }`)).toMatchObject({ code });
    });
  });

  describe("a volatile function", () => {
    test.each([
      [
        "bump(orderBy: [{ id: ASC }], limit: 1) { score folder { notes { score } } }",
        [{ score: 6, folder: { notes: [{ score: 6 }] } }],
      ],
      ["bump(where: { id: { gt: 3 } }) { id }", []],
      ["bump(limit: 0) { id }", []],
      ["bumpOne { id score }", { id: 1, score: 0 }],
      ["bumpOne { __typename }", { __typename: "Note" }],
      ["bumpRecord { a b }", { a: 1, b: "b" }],
      ["bumpValue", 7],
      ["bumpValues(limit: 2)", [3, 1]],
      ["bumpVoid", true],
    ])("%s runs exactly once", async (field, result) => {
      expect(await api.data(`mutation { result: ${field} }`)).toEqual({ result });
      expect(await api.sql("select id from run")).toHaveLength(1);
    });

    test("that raises is REJECTED, and undoes the operation", async () => {
      expect(await api.error("mutation { bumpVoid refuse }")).toMatchObject({
        code: "REJECTED",
        message: "Not today.",
      });
      expect(await api.sql("select id from run")).toEqual([]);
    });

    test("is undone when its result is too long to show", async () => {
      const own = await api.another({ functions: ["bump_values"], limits: { maxRows: 2 } });
      expect(await own.error("mutation { bumpValues }")).toMatchObject({ code: "LIMIT_EXCEEDED" });
      expect(await api.sql("select id from run")).toEqual([]);
    });
  });
});
