import postgres from "postgres";
import { describe, expect, onTestFinished, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { noServer } from "../../support/database.js";

describe("an operand longer than its column", () => {
  const api = serveShared(`
    create domain short as varchar(2);
    create table currency (code char(3) primary key, sign varchar(2), brief short, signs varchar(2)[], flags bit(2), label name);
    insert into currency values ('EUR','eu','eu','{eu}','10',repeat('n', 63)), ('E','e','e','{e}','01','n')`);

  test.each([
    ['code: { eq: "EUR" }', ["EUR"]],
    ['code: { eq: "EURO" }', []],
    ['code: { eq: "E" }', ["E  "]],
    ['code: { in: ["EUR", "USD"] }', ["EUR"]],
    ['code: { in: ["EURO"] }', []],
    ['sign: { eq: "eur" }', []],
    ['brief: { in: ["eur"] }', []],
    ['signs: { contains: ["eur"] }', []],
    ['signs: { overlaps: ["eur", "e"] }', ["E  "]],
    ['flags: { eq: "101" }', []],
    [`label: { eq: "${"n".repeat(64)}" }`, []],
  ])("is not cut to match: %s", async (where, codes) => {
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
describe.skipIf(noServer)("extension types", () => {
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

test.skipIf(noServer)(
  "a database in another encoding is read as Unicode, and refuses what it cannot hold",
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
