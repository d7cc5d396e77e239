import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";
import { serveSeeded, stored } from "../../support/seeded.js";

const api = serveSeeded(
  `create table product (id serial primary key, sku text not null unique, name text not null, stock int default 4, maker text, model text, unique (maker, model));
   create table rate (amount ${given("unbounded decimals", "numeric", "numeric(6, 2)")} primary key, label text);
   create table member (id serial primary key, handle text not null, level int, deleted_at timestamptz);
   ${given("partial indexes", "create unique index on member (handle) where deleted_at is null;")}
   create table badge (id int primary key, code text unique, deleted_at timestamptz);
   create table doc (id int primary key, body text, version int not null default 1)`,
  `insert into product (sku, name, stock, maker, model) values ('a', 'anvil', 1, 'm', 'x'), ('b', 'bolt', 2, 'm', null);
   insert into member (handle, level, deleted_at) values ('kit', 1, now()), ('kit', 2, null), ('zed', 1, now());
   insert into badge values (1, 'gold', now());
   insert into doc values (1, 'old', 3)`,
);
const products = () => stored(api, "select sku, name, stock from product order by sku");
const untouched = [
  ["a", "anvil", 1],
  ["b", "bolt", 2],
];

describe("upsert", () => {
  test("changes only the given columns of an existing row, and needs no others", async () => {
    expect(
      await api.data("mutation { upsertProduct(input: { id: 1, stock: null }) { name stock } }"),
    ).toEqual({ upsertProduct: { name: "anvil", stock: null } });
    expect(await products()).toEqual(untouched.with(0, ["a", "anvil", null]));
  });

  test("creates a row when the key is new or left to the database", async () => {
    const { upsertProducts } = await api.data(`mutation { upsertProducts(inputs: [
      { id: 9, sku: "c", name: "cog" }, { sku: "d", name: "die" }, { sku: "e", name: "eye" }]) { nodes { id stock } } }`);
    expect(upsertProducts.nodes[0].id).toBe(9);
    expect(upsertProducts.nodes).toEqual(
      await api.sql("select id, stock from product where id > 2 order by sku"),
    );
    expect((await products()).slice(2)).toEqual([
      ["c", "cog", 4],
      ["d", "die", 4],
      ["e", "eye", 4],
    ]);
  });

  test("on a unique key mixes new and existing rows, in input order", async () => {
    const { upsertProducts } = await api.data(`mutation { upsertProducts(on: [sku], inputs: [
      { sku: "z", name: "zip" }, { sku: "b", stock: 7 }, { sku: "c", name: "cog", stock: null }, { sku: "a" }]) { affectedCount nodes { id } } }`);
    // New rows get their ids in key order.
    expect(upsertProducts).toEqual({ affectedCount: 4, nodes: [{ id: 4 }, { id: 2 }, { id: 3 }, { id: 1 }] });
    expect(await products()).toEqual([
      ["a", "anvil", 1],
      ["b", "bolt", 7],
      ["c", "cog", null],
      ["z", "zip", 4],
    ]);
  });

  test("takes a composite key's columns in any order, and NULL in it matches no row", async () => {
    await api.data(`mutation { upsertProducts(on: [model, maker], inputs: [
      { maker: "m", model: "x", stock: 8 }, { maker: "m", model: null, sku: "c", name: "cog" }]) { affectedCount } }`);
    expect(await products()).toEqual([
      ["a", "anvil", 8],
      ["b", "bolt", 2],
      ["c", "cog", 4],
    ]);
  });

  test.each([
    ['upsertProduct(on: [name], input: { name: "anvil", stock: 9 })', { code: "BAD_USER_INPUT" }],
    ['upsertProduct(on: [maker], input: { maker: "m", stock: 9 })', { code: "BAD_USER_INPUT" }],
    ["upsertProduct(on: [], input: { id: 1, stock: 9 })", { code: "BAD_USER_INPUT" }],
    ["upsertProduct(on: [sku], input: { id: 1, stock: 9 })", { code: "BAD_USER_INPUT", fields: ["sku"] }],
    [
      'upsertProducts(on: [sku], inputs: [{ sku: "a", stock: 9 }, { sku: "c" }])',
      { code: "NOT_NULL_VIOLATION", fields: ["name"], index: 1 },
    ],
    ['upsertProduct(input: { id: 1, sku: "b" })', { code: "UNIQUE_VIOLATION", fields: ["sku"] }],
    [
      "upsertProducts(inputs: [{ id: 1, stock: 8 }, { id: 2 }, { id: 1, stock: 9 }])",
      { code: "BAD_USER_INPUT", index: 2 },
    ],
    [
      'upsertProducts(on: [sku], inputs: [{ sku: "c", name: "x" }, { sku: "c", name: "y" }])',
      { code: "BAD_USER_INPUT", index: 1 },
    ],
    ['upsertRates(inputs: [{ amount: "1.0" }, { amount: "1.00" }])', { code: "BAD_USER_INPUT", index: 1 }],
  ])("%s fails and changes nothing", async (field, error) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject(error);
    expect(await products()).toEqual(untouched);
  });

  test("a key column that is left to a constant default finds the row that holds that default", async () => {
    const own =
      await serve(`create table setting (name text, scope text default 'global', value int, primary key (name, scope));
      insert into setting values ('size', 'global', 1)`);
    await own.data('mutation { upsertSetting(input: { name: "size", value: 2 }) { value } }');
    expect(await stored(own, "select * from setting")).toEqual([["size", "global", 2]]);
  });
});

describe("upsert beside deleted rows", () => {
  test("a partial unique index finds the live row alone", needs("partial indexes"), async () => {
    await api.data(
      'mutation { upsertMembers(on: [handle], inputs: [{ handle: "kit", level: 5 }, { handle: "zed", level: 6 }]) { affectedCount } }',
    );
    expect(await stored(api, "select handle, level, deleted_at is null from member order by id")).toEqual([
      ["kit", 1, false],
      ["kit", 5, true],
      ["zed", 1, false],
      ["zed", 6, true],
    ]);
  });

  test.each([
    ['upsertBadge(input: { id: 1, code: "x" })', ["id"]],
    ['upsertBadge(on: [code], input: { id: 2, code: "gold" })', ["code"]],
    ['upsertBadges(inputs: [{ id: 2 }, { id: 1, code: "x" }])', ["id"]],
  ])("%s meets a marked row on a full key", async (field, fields) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({
      code: "UNIQUE_VIOLATION",
      fields,
    });
    expect(await stored(api, "select code, deleted_at is null from badge")).toEqual([["gold", false]]);
  });
});

describe("upsert on a versioned table", () => {
  const docs = () => stored(api, "select * from doc order by id");

  test.each([
    'input: { id: 1, body: "new", expectedVersion: 3 }',
    'input: { id: 1, body: "new" }, overwrite: true',
  ])("%s raises the version", async (rest) => {
    expect(await api.data(`mutation { upsertDoc(${rest}) { version } }`)).toEqual({
      upsertDoc: { version: 4 },
    });
    expect(await docs()).toEqual([[1, "new", 4]]);
  });

  test.each(["", "expectedVersion: 2", "expectedVersion: null"])(
    "an existing row with [%s] is a conflict",
    async (version) => {
      expect(
        await api.error(
          `mutation { upsertDocs(inputs: [{ id: 2 }, { id: 1, body: "new", ${version} }]) { affectedCount } }`,
        ),
      ).toMatchObject({ code: "VERSION_CONFLICT", currentVersion: 3, index: 1 });
      expect(await docs()).toEqual([[1, "old", 3]]);
    },
  );

  test("a row that was expected and is gone is not made again", async () => {
    expect(
      await api.error("mutation { upsertDoc(input: { id: 2, expectedVersion: 5 }) { id } }"),
    ).toMatchObject({ code: "VERSION_CONFLICT" });
    expect(await docs()).toEqual([[1, "old", 3]]);
  });
});
