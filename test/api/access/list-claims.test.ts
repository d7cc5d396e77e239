import { describe, expect, test } from "vitest";
import { claim, sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/translate/translator.js";
import { as, auth, ids } from "./callers.js";

const tables = `create table doc (id int primary key, org int, code varchar(20), readers jsonb);
  insert into doc values (1, 1, 'a,"b', null), (2, 2, 'a', null), (3, 3, 'NULL', null);`;
const orgs = claim("orgs", { allowEmpty: true });
const hint = expect.stringContaining('claim("orgs", { allowEmpty: true })');

const among = (value, list) =>
  byDatabase({
    postgres: () => sql`${value} = any(${list})`,
    mysql: () => sql`json_contains(${list}, json_quote(${value}))`,
    sqlite: () => sql`${value} in (select value from json_each(${list}))`,
  })();

const amongNumbers = (value, list) =>
  byDatabase({
    postgres: () => sql`${value} = any(${list}::int[])`,
    mysql: () => among(sql`concat(${value})`, list),
    sqlite: () => among(value, list),
  })();

describe("a list claim", () => {
  const reading = (where) => ({ doc: { read: { where } } });
  const api = serveShared(tables, {
    auth,
    tables: {
      doc: {
        columns: { readers: { fill: { on: "create", value: orgs } } },
        filters: {
          listed: { sql: (row, _, { claim }) => among(row.code, claim("orgs", { list: true })) },
          listedOrNone: { sql: (row, _, { claim }) => among(row.code, claim("orgs", { allowEmpty: true })) },
          numbered: { sql: (row, _, { claim }) => amongNumbers(row.org, claim("orgs", { list: true })) },
          other: { sql: (row, _, { claim }) => sql`${row.code} <> ${claim("orgs")}` },
        },
      },
    },
    roles: {
      admin: "all",
      strict: reading({ or: [{ id: { eq: 3 } }, { org: { in: claim("orgs") } }] }),
      lenient: reading({ or: [{ id: { eq: 3 } }, { org: { in: orgs } }] }),
      outside: reading({ org: { notIn: { $claim: "orgs", allowEmpty: true } } }),
      second: reading({ id: { eq: 2 } }),
    },
  });
  const docs = async (role, orgs, where = "{}") =>
    (await as(api, { role, orgs }).data(`{ docs(where: ${where}) { id } }`)).docs;
  const denial = (role, orgs, where = "{}") =>
    as(api, { role, orgs }).error(`{ docs(where: ${where}) { id } }`);

  test("denies when it is empty, and the hint names the way out", async () => {
    expect(await denial("strict", [])).toMatchObject({ code: "FORBIDDEN", hint });
    expect(await denial("strict", undefined)).not.toHaveProperty("hint");
  });

  test("with allowEmpty it is a list like any other", async () => {
    expect(await docs("lenient", [1])).toEqual(ids(1, 3));
    expect(await docs("lenient", [])).toEqual(ids(3));
    expect(await docs("outside", [])).toEqual(ids(1, 2, 3));
    expect(await docs(["lenient", "second"], [])).toEqual(ids(2, 3));
  });

  test.each([[undefined], [null], [""], [[null]]])("%j still denies", async (value) => {
    expect(await denial("outside", value)).toMatchObject({ code: "FORBIDDEN" });
    expect(await docs(["outside", "second"], value)).toEqual(ids(2));
  });

  test("SQL in the config takes one when it asks for a list", async () => {
    expect(await docs("admin", ['a,"b', "NULL"], "{ listed: true }")).toEqual(ids(1, 3));
    expect(await docs("admin", [1, "3"], "{ numbered: true }")).toEqual(ids(1, 3));
    expect(await docs("admin", "a", "{ listed: true }")).toEqual(ids(2));
    expect(await docs("admin", [], "{ listedOrNone: true }")).toEqual([]);
    expect(await denial("admin", [], "{ listed: true }")).toMatchObject({ code: "FORBIDDEN", hint });
    expect(await denial("admin", undefined, "{ listedOrNone: true }")).toMatchObject({ code: "FORBIDDEN" });
    expect(await denial("admin", ["a"], "{ other: true }")).toMatchObject({
      code: "FORBIDDEN",
      hint: expect.stringContaining("list: true"),
    });
  });

  test("it fills a column", async () => {
    const caller = as(api, { role: "admin", orgs: [1, 2] });
    const { createDoc } = await caller.data(
      "mutation { createDoc(input: { id: 9 }) { readers } deleteDoc(id: 9) { id } }",
    );
    expect(createDoc).toEqual({ readers: [1, 2] });
  });
});

describe("a database function's parameter", needs("a server"), () => {
  const create = byDatabase({
    postgres: `create function count_in(orgs int[], who int, extra int) returns int stable language sql
      as 'select count(*)::int + who + extra from doc where org = any(orgs)'`,
    other: `create function count_in(orgs json, who int, extra int) returns int reads sql data
      return (select count(*) + who + extra from doc where json_contains(orgs, concat(org)))`,
  });
  const config = (args) => ({ auth, functions: { count_in: { args } } });
  const api = serveShared([tables, native(create)], config({ orgs, who: claim("sub") }));
  const query = "{ countIn(extra: 100) }";

  test("takes a claim, which the client cannot replace", async () => {
    expect(await as(api, { sub: "10", orgs: [1, 3, 9] }).data(query)).toEqual({ countIn: 112 });
    expect(await as(api, { sub: 20, orgs: [] }).data(query)).toEqual({ countIn: 120 });
    const replaced = await as(api, { sub: 1, orgs: [] }).error("{ countIn(extra: 1, who: 2) }");
    expect(replaced.message).toContain('Unknown argument "who"');
  });

  test.each([{ sub: 1 }, { orgs: [1] }, { sub: [1], orgs: [1] }])("is denied for %j", async (claims) => {
    expect(await as(api, claims).error(query)).toMatchObject({ code: "FORBIDDEN" });
  });

  test("must exist", async () => {
    await expect(api.another(config({ org: orgs }))).rejects.toThrow(/args\.org: .*Did you mean "orgs"/);
  });
});
