import { describe, expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";

/** Each column's type, two values as the database prints them, and text that is none of the type. */
const shipped = {
  nick: ["ext.citext", "ann", "Bob"],
  pairs: ["ext.hstore", '"a"=>"1"', '"a"=>"x,\\"y", "b"=>NULL', "a=>"],
  path: ["ext.ltree", "a.b", "a.c", "a..b"],
  pattern: ["ext.lquery", "a.*", "b.*{1,2}", "a.{"],
  words: ["ext.ltxtquery", "a & b", "c | d", "a &"],
  corner: ["ext.cube", "(1, 2)", "(3, 4),(5, 6)", "(1,"],
  span: ["ext.seg", "1 .. 2", "3 .. 4", "x"],
  book: ["ext.isbn13", "978-0-393-04002-9", "978-3-16-148410-0", "978-1"],
  wanted: ["ext.query_int", "1 & 2", "3 | 4", "1 &"],
  entry: ["ext.entry", "(1,a.b)", "(2,)", "(1,a..b)"],
  stay: ["ext.stay", "[1,2)", "[3,4)", "[2,1)"],
  mood: ["ext.mood", "SAD", "GLAD"],
  temper: ["ext.temper", "SAD", "GLAD"],
};

const point = (x) => `0101000020E6100000000000000000${x}0000000000000040`;
/** Those that are installed apart from PostgreSQL, by extension. */
const optional = {
  postgis: {
    shape: ["ext.geometry", point("F03F"), point("0840"), "POINT(1"],
    place: ["ext.geography", point("F03F"), point("0840"), "POINT(1"],
    frame: ["ext.box2d", "BOX(1 2,3 4)", "BOX(5 6,7 8)", "BOX(1"],
  },
  vector: {
    embedding: ["ext.vector", "[1,2]", "[3,4.5]", "[1,"],
    sparse: ["ext.sparsevec", "{1:1}/3", "{1:2,2:2.5}/3", "{9:1}/3"],
  },
};

const places = {
  "in the search path": "grant usage on schema ext to $user; alter role $user set search_path = public, ext",
  "outside the search path": "grant usage on schema ext to $user",
  "in a schema that the user may not enter": "",
};

const extensions = ["citext", "hstore", "ltree", "cube", "seg", "isn", "intarray"];
const tableOf = (name) => `${name}_row`;

describe("types of extensions and of other schemas", needs("a PostgreSQL server"), () => {
  const columns = { ...shipped };
  const owner = serveShared(async (database) => {
    const available = await database.sql("select name from pg_available_extensions");
    const installed = Object.keys(optional).filter((name) => available.some((each) => each.name === name));
    Object.assign(columns, ...installed.map((name) => optional[name]));
    await database.script(`create schema ext;
      ${[...extensions, ...installed].map((name) => `create extension ${name} schema ext;`).join("")}
      create type ext.mood as enum ('SAD', 'GLAD'); create domain ext.temper as ext.mood;
      create type ext.entry as (n int, path ext.ltree); create type ext.stay as range (subtype = int);
      create domain present as int not null default 1;
      create function ext.seven() returns int language sql as 'select 7';
      create table account (nick ext.citext primary key, mood ext.mood not null default 'GLAD', n int default ext.seven());
      create table login (id int primary key, nick ext.citext references account);
      create function mirror(mood ext.mood) returns ext.mood language sql immutable as 'select $1';
      ${Object.entries(columns)
        .map(
          ([name, [type]]) =>
            `create table ${tableOf(name)} (id int primary key, one ${type}, many ${type}[], n present);`,
        )
        .join("")}`);
  });

  describe.each(Object.entries(places).map((place, at) => [...place, at]))("%s", (_, grants, at) => {
    let opened: Promise<typeof owner>;
    async function open() {
      const url = new URL(owner.database.url);
      url.username = `user${at}_${owner.database.name.slice(-20)}`;
      const script = `create role $user login password '${url.password}';
        grant all on all tables in schema public to $user; ${grants}`;
      await owner.database.script(script.replaceAll("$user", url.username));
      return owner.another({ database: { url: url.href }, functions: ["mirror"] });
    }
    const connected = () => (opened ??= open());

    async function expectToWork(api, name) {
      const [, first, second, bad] = columns[name];
      const isEnum = /^[A-Z]+$/.test(first);
      const gql = (value) =>
        JSON.stringify(value)
          .replace(/"(SAD|GLAD)"/g, "$1")
          .replace(/"(id|one|many|input)":/g, "$1:");
      const type = `${name[0].toUpperCase()}${name.slice(1)}Row`;
      const list = `${name}Rows`;
      await owner.sql(`truncate ${tableOf(name)}`);
      const stored = () =>
        owner.sql(`select id, one::text, to_json(many::text[]) as many from ${tableOf(name)} order by id`);

      const rows = [
        { id: 1, one: first, many: [first, null, second] },
        { id: 2, one: second, many: [] },
        { id: 3, one: null, many: null },
      ];
      await api.data(`mutation {
        one: create${type}(input: ${gql({ ...rows[0], id: 3 })}) { id }
        many: create${type}s(inputs: ${gql([{ ...rows[1], id: 1 }, { id: 2 }])}) { affectedCount }
        all: update${type}s(updates: ${gql(rows.map(({ id, ...input }) => ({ id, input })))}) { affectedCount }
      }`);
      expect(await stored()).toEqual(rows);

      const ids = (where) => `${list}(where: { ${where} }) { id }`;
      const { all, total, groups, ...found } = await api.data(`{
        all: ${list} { id one many }
        eq: ${ids(`one: { eq: ${gql(first)} }`)}
        in: ${ids(`one: { in: ${gql([first, first])} }`)}
        notIn: ${ids(`not: { one: { in: ${gql([second])} } }, id: { lt: 3 }`)}
        ne: ${ids(`one: { ne: ${gql(second)} }, id: { lt: 3 }`)}
        lt: ${ids(`one: { lt: ${gql(second)} }`)}
        has: ${ids(`many: { contains: ${gql([second])} }`)}
        total: ${list}Aggregate { countDistinct { one } }
        groups: ${list}Grouped(by: [one]) { count }
      }`);
      expect(all).toEqual(rows);
      for (const [filter, matched] of Object.entries(found)) expect(matched, filter).toEqual([{ id: 1 }]);
      expect([total, groups.length]).toEqual([{ countDistinct: { one: 2 } }, 3]);

      if (api.gateway.schema.getType(`${type}OrderBy`).getFields().one) {
        const page = (more) =>
          api.data(
            `{ page: ${list}Connection(orderBy: [{ one: ASC }], ${more}) { nodes { id } pageInfo { endCursor } } }`,
          );
        const { endCursor } = (await page("first: 1")).page.pageInfo;
        expect((await page(`after: "${endCursor}"`)).page.nodes).toEqual([{ id: 2 }, { id: 3 }]);
      }
      if (isEnum) {
        const extremes = await api.data(`{ of: ${list}Aggregate { min { one } max { one } } }`);
        expect(extremes.of).toEqual({ min: { one: first }, max: { one: second } });
      }
      if (bad === undefined) return;

      for (const [field, good, wrong] of [
        ["one", first, bad],
        ["many", [first], [first, bad]],
      ]) {
        const inputs = [
          { id: 4, [field]: good },
          { id: 5, [field]: wrong },
          { id: 6, [field]: good },
        ];
        const refusal = { code: "BAD_USER_INPUT", fields: [field] };
        expect(await api.error(`mutation { create${type}(input: ${gql(inputs[1])}) { id } }`)).toMatchObject(
          refusal,
        );
        expect(
          await api.error(`mutation { create${type}s(inputs: ${gql(inputs)}) { affectedCount } }`),
        ).toMatchObject({ ...refusal, index: 1 });
      }
      expect((await api.error(`{ ${ids(`one: { in: ${gql([first, bad])} }`)} }`)).code).toBe(
        "BAD_USER_INPUT",
      );
      expect(await stored()).toEqual(rows);
    }

    test.each(Object.entries(shipped).map(([name, [type]]) => [type, name]))(
      "%s is written, filtered, sorted and refused, alone, in arrays and in bulk",
      async (_, name) => expectToWork(await connected(), name),
    );

    test.for(Object.keys(optional))("so are the types of %s", async (extension, context) => {
      const names = Object.keys(optional[extension]);
      if (!columns[names[0]]) {
        context.task.meta.missing = [`the extension ${extension}`];
        context.skip();
      }
      for (const name of names) await expectToWork(await connected(), name);
    });

    test("citext ignores case in keys, relations and aggregates, and defaults apply in bulk", async () => {
      const api = await connected();
      await owner.sql("truncate account, login");
      await api.data(`mutation {
        createAccounts(inputs: [{ nick: "ann" }, { nick: "Bob", mood: SAD, n: 1 }]) { affectedCount }
        upsertAccounts(inputs: [{ nick: "BOB", n: 2 }]) { affectedCount }
        createLogins(inputs: [{ id: 1, nick: "ANN" }, { id: 2, nick: "bob" }]) { affectedCount }
      }`);
      expect(
        await api.data(`{
          accounts(where: { nick: { in: ["ANN", "bob"] } }) { nick mood n }
 logins { id account: accountByNick { nick } }
          accountsAggregate { min { nick } max { nick } }
          mirror(mood: SAD)
        }`),
      ).toEqual({
        accounts: [
          { nick: "ann", mood: "GLAD", n: 7 },
          { nick: "Bob", mood: "SAD", n: 2 },
        ],
        logins: [
          { id: 1, account: { nick: "ann" } },
          { id: 2, account: { nick: "Bob" } },
        ],
        accountsAggregate: { min: { nick: "ann" }, max: { nick: "Bob" } },
        mirror: "SAD",
      });
    });
  });
});
