import postgres from "postgres";
import { describe, expect, onTestFinished, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, given, needs, skipWithout } from "../../support/capabilities.js";
import { native } from "../../support/database.js";

const own = "PostgreSQL's own types";

describe("an operand longer than its column", () => {
  const api = serveShared(`
    create table currency (code char(3) primary key, sign varchar(2)); insert into currency values ('EUR','eu'), ('E','e');
    ${given(
      own,
      `create domain short as varchar(2);
      alter table currency add brief short, add signs varchar(2)[], add flags bit(2), add label name;
      update currency set (brief, signs, flags, label) = ('eu', '{eu}', '10', repeat('n', 63)) where sign = 'eu';
      update currency set (brief, signs, flags, label) = ('e', '{e}', '01', 'n') where sign = 'e'`,
    )}`);

  test.each([
    ['code: { eq: "EUR" }', ["EUR"]],
    ['code: { eq: "EURO" }', []],
    ['code: { eq: "E" }', [byDatabase({ postgres: "E  ", other: "E" })]],
    ['code: { in: ["EUR", "USD"] }', ["EUR"]],
    ['code: { in: ["EURO"] }', []],
    ['sign: { eq: "eur" }', []],
    ['brief: { in: ["eur"] }', [], own],
    ['signs: { contains: ["eur"] }', [], own],
    ['signs: { overlaps: ["eur", "e"] }', ["E  "], own],
    ['flags: { eq: "101" }', [], own],
    [`label: { eq: "${"n".repeat(64)}" }`, [], own],
  ])("is not cut to match: %s", async (where, codes, need) => {
    skipWithout(need);
    expect(await api.data(`{ currencies(where: { ${where} }) { code } }`)).toEqual({
      currencies: codes.map((code) => ({ code })),
    });
  });

  test("is not cut to a key, in a read or in a write", async () => {
    expect(await api.data('{ currency(code: "EURO") { code } }')).toEqual({ currency: null });
    for (const write of [
      'deleteCurrency(code: "EURO") { code }',
      'updateCurrencies(updates: [{ code: "EURO", input: { sign: "x" } }]) { affectedCount }',
    ]) {
      expect(await api.error(`mutation { ${write} }`)).toMatchObject({ code: "NOT_FOUND" });
    }
    expect(await api.sql("select sign from currency order by 1")).toEqual([{ sign: "e" }, { sign: "eu" }]);
  });
});

test("half a surrogate pair is refused, since it would be stored as another character", async () => {
  const api = await serve("create table note (id int primary key, body text)");
  const create = "mutation ($body: String) { createNote(input: { id: 1, body: $body }) { id } }";
  expect(await api.error(create, { body: "a\ud83d" })).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining("body"),
  });
  expect(await api.sql("select * from note")).toEqual([]);
});

// PGlite starts without its optional extensions.
describe("extension types", needs("a PostgreSQL server"), () => {
  const accounts = `
    create schema extensions; create extension citext schema SCHEMA; create extension hstore schema SCHEMA;
    create table account (name SCHEMA.citext primary key, aliases SCHEMA.citext[], traits SCHEMA.hstore);
    create table login (id int primary key, account_id SCHEMA.citext references account);
    insert into account values ('Admin', '{Root}', 'a=>1'); insert into login values (1, 'ADMIN')`;

  test.each(["public", "extensions"])(
    "citext in the schema %s keeps its case and ignores it in comparisons",
    async (schema) => {
      const api = await serve(accounts.replaceAll("SCHEMA", schema));
      const admin = { name: "Admin" };
      expect(
        await api.data(`{
      account(name: "aDMIN") { name aliases logins { id } }
      among: accounts(where: { name: { in: ["admin"] } }) { name }
      logins { account { name } }
    }`),
      ).toEqual({
        account: { ...admin, aliases: ["Root"], logins: [{ id: 1 }] },
        among: [admin],
        logins: [{ account: admin }],
      });
      expect(
        await api.data(
          'mutation { createAccounts(inputs: [{ name: "Clerk", aliases: ["A"] }]) { nodes { name } } }',
        ),
      ).toEqual({ createAccounts: { nodes: [{ name: "Clerk" }] } });
    },
  );

  test.each(["public", "extensions"])("hstore in the schema %s goes by its text", async (schema) => {
    const api = await serve(accounts.replaceAll("SCHEMA", schema));
    const traits = '"a"=>"1"';
    expect(
      await api.data("query ($traits: String) { accounts(where: { traits: { eq: $traits } }) { traits } }", {
        traits,
      }),
    ).toEqual({ accounts: [{ traits }] });
  });
});

test(
  "a database in another encoding is read as Unicode, and refuses what it cannot hold",
  needs("a PostgreSQL server"),
  async () => {
    const host = await serve("create table note (id int)");
    const name = `${host.database.name}_latin`;
    await host.sql(`create database ${name} encoding 'LATIN1' locale 'C' template template0`);
    onTestFinished(() => host.sql(`drop database ${name} with (force)`));
    const url = `${host.database.url}_latin`;
    const client = postgres(url);
    await client
      .unsafe("create table note (id int primary key, body text); insert into note values (1, chr(233))")
      .finally(() => client.end());

    const api = await host.another({ database: { url } });
    expect(await api.data('{ notes(where: { body: { eq: "é" } }) { body } }')).toEqual({
      notes: [{ body: "é" }],
    });
    expect(await api.error('mutation { createNote(input: { id: 2, body: "茶" }) { id } }')).toMatchObject({
      code: "BAD_USER_INPUT",
    });
  },
);

test("the filters that ignore case do so beyond ASCII under a binary collation", async () => {
  const collation = byDatabase({ postgres: '"C"', mysql: "utf8mb4_bin", sqlite: "binary" });
  const api = await serve([
    native(`create table city (id int primary key, name varchar(20) collate ${collation})`),
    "insert into city values (1, 'Москва'), (2, 'Moscow')",
  ]);
  for (const where of ['name: { icontains: "ОСКВ" }', 'name: { ieq: "москва" }', '_search: "мОС"'])
    expect(await api.data(`{ cities(where: { ${where} }) { id } }`), where).toEqual({ cities: [{ id: 1 }] });
});
