import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { native } from "../support/database.js";

describe("stored values that are not of the declared type", () => {
  const api = serveShared(
    native(`create table odd (id integer primary key, note text, n integer, price numeric(5,2), ratio real,
      flag boolean, body text, data blob, doc json, day date, tag uuid)`),
  );
  test.each([
    ["n", "'12 apples'"],
    ["n", "1.5"],
    ["price", "''"],
    ["ratio", "x'00'"],
    ["flag", "'true'"],
    ["flag", "2"],
    ["body", "x'4142'"],
    ["data", "'text'"],
    ["doc", `'1, "admin": true'`],
    ["day", "'2024-01-01 12:00:00'"],
    ["tag", "'0190A6F0-7B1C-7CC3-98C4-DC0C0C07398F'"],
  ])(
    "%s holding %s is an error that names the column, and undoes a write that selects it",
    async (column, value) => {
      await api.sql(native(`replace into odd (id, note, ${column}) values (1, 'old', ${value})`));
      const error = { code: "INTERNAL", message: expect.stringContaining(`odd.${column} holds a value`) };
      expect(await api.error(`{ odd(id: 1) { ${column} } }`)).toMatchObject(error);
      expect(
        await api.error(`mutation { updateOdd(id: 1, input: { note: "new" }) { ${column} } }`),
      ).toMatchObject(error);
      expect(await api.data("{ odd(id: 1) { note } }")).toEqual({ odd: { note: "old" } });
    },
  );

  test("text does not count as zero in a sum or an increment", async () => {
    await api.sql(native("replace into odd (id, n, price, ratio) values (1, 'x', 'x', 'x')"));
    for (const column of ["n", "price", "ratio"]) {
      const error = { message: expect.stringContaining(`odd.${column} holds a value`) };
      expect(await api.error(`{ oddsAggregate { sum { ${column} } } }`)).toMatchObject(error);
      const increment = `mutation { updateOdd(id: 1, input: {}, increment: { ${column}: 1 }) { id } }`;
      expect(await api.error(increment)).toMatchObject(error);
    }
  });

  test("text that is not UTF-8 is an error, and text with a NUL is whole", async () => {
    await api.sql(
      native("replace into odd (id, body) values (1, cast(x'41ff' as text)), (2, cast(x'410042' as text))"),
    );
    for (const operation of [
      "{ odd(id: 1) { body } }",
      `mutation { updateOdd(id: 1, input: { note: "x" }) { body } }`,
    ])
      expect((await api.error(operation)).message).toContain("not valid UTF-8");
    expect(await api.data("{ a: odd(id: 1) { note } b: odd(id: 2) { body } }")).toEqual({
      a: { note: null },
      b: { body: "A\0B" },
    });
  });
});

test("text that a column's affinity would turn into another number is refused", async () => {
  const api = await serve(native("create table part (id integer primary key, code string, doc json, free)"));
  const create = "mutation ($input: PartCreateInput!) { createPart(input: $input) { code doc free } }";
  for (const code of ["007", "1.50", " 1", "1e3", "12345678901234567890"])
    expect(await api.error(create, { input: { code } })).toMatchObject({
      code: "BAD_USER_INPUT",
      fields: ["code"],
    });
  const long = "mutation { createPart(input: { doc: 12345678901234567890123 }) { id } }";
  expect(await api.error(long)).toMatchObject({ code: "BAD_USER_INPUT", fields: ["doc"] });
  for (const input of [
    { code: "7", doc: 1.1, free: "007" },
    { code: "-1.5", doc: "12", free: "1.50" },
    { code: "7 b", doc: [1], free: "7" },
  ])
    expect(await api.data(create, { input })).toEqual({ createPart: input });
});

test("a column with no type, such as a view's count, sorts numbers as numbers and finds what it shows", async () => {
  const api = await serve(
    native(`create table bag (id integer primary key, v); insert into bag (v) values (10), (9), ('9'), (2.5), ('009'), (3.0);
      create view sized as select id, id * 5 as size from bag`),
  );
  const { bags } = await api.data("{ bags(orderBy: [{ v: ASC }]) { v } }");
  expect(bags.map(({ v }) => v)).toEqual(["2.5", "3", "9", "9", "10", "009"]);
  for (const { v } of bags) {
    const found = await api.data(`{ bags(where: { v: { eq: "${v}" } }) { v } }`);
    expect(found.bags).toEqual(bags.filter((each) => each.v === v));
  }
  expect(
    await api.data(`{ sizeds(where: { size: { lt: "11" } }, orderBy: [{ size: DESC }]) { size } }`),
  ).toEqual({
    sizeds: [{ size: "10" }, { size: "5" }],
  });
});

describe("case", () => {
  const words = ["Été", "été", "ÉTÉ", "ete", "ΟΔΟΣ", "οδος", "a*b", "a[b]", "a?b", "A%B", "a\\b", "𐐀"];
  const api = serveShared(
    native(`create table word (id integer primary key, plain text, loose text collate nocase);
      insert into word (plain) values ${words.map((word) => `('${word}')`)}; update word set loose = plain`),
  );
  test.each([
    [{ like: "ét_" }, ["été"]],
    [{ contains: "B" }, ["A%B"]],
    [{ ilike: "ÉT%" }, ["Été", "été", "ÉTÉ"]],
    [{ icontains: "δοσ" }, ["ΟΔΟΣ", "οδος"]],
    [{ ieq: "éTé" }, ["Été", "été", "ÉTÉ"]],
    [{ ieq: "𐐨" }, ["𐐀"]],
    [{ ieq: "A*B" }, ["a*b"]],
    [{ contains: "[b" }, ["a[b]"]],
    [{ icontains: "?" }, ["a?b"]],
    [{ icontains: "%" }, ["A%B"]],
    [{ contains: "\\" }, ["a\\b"]],
  ])("%j finds %j whatever the collation", async (filter, expected) => {
    for (const column of ["plain", "loose"]) {
      const found = await api.data("query ($where: WordWhere) { words(where: $where) { plain } }", {
        where: { [column]: filter },
      });
      expect(found.words.map(({ plain }) => plain)).toEqual(expected);
    }
  });

  test("eq follows the collation", async () => {
    const query = `{ a: words(where: { plain: { eq: "ETE" } }) { id } b: words(where: { loose: { eq: "ETE" } }) { id } }`;
    expect(await api.data(query)).toEqual({ a: [], b: [{ id: 4 }] });
  });
});

test("the config's own SQL keeps the types of its values, in and out, and follows a changed table", async () => {
  let query = sql`select count(*) > ${0} as "some", ${true} as yes, ${0.1} + 0.2 as ratio, ${2n ** 62n} as big,
    ${Buffer.from([255])} as data, ${"7"} as text, null as none from note`;
  const extend = ({ builder, scalar }) =>
    builder.queryField("raw", (t) =>
      t.field({ type: scalar("JSON"), resolve: (_, __, context) => context.sql(query) }),
    );
  const api = await serve(
    native("create table note (id integer primary key, a, b); insert into note values (1, 'A', 'B')"),
    {
      extend,
    },
  );
  expect((await api.data("{ raw }")).raw).toEqual([
    { some: 1, yes: 1, ratio: 0.1 + 0.2, big: "4611686018427387904", data: "/w==", text: "7", none: null },
  ]);
  query = sql`select * from note`;
  expect((await api.data("{ raw }")).raw).toEqual([{ id: 1, a: "A", b: "B" }]);
  await api.database.script(native("alter table note drop a; alter table note add c"));
  expect((await api.data("{ raw }")).raw).toEqual([{ id: 1, b: "B", c: null }]);
});
