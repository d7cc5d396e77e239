import { describe, expect, test } from "vitest";
import { serve } from "../support/api.js";
import { needs, skipWithout } from "../support/capabilities.js";
import { fieldNames, reportLine } from "./shape.js";

const lookUps = (api) => fieldNames(api, "Query").filter((name) => /^item(By|$)/.test(name));

describe("look-ups", () => {
  test("each unique key has one, and a composite key takes an argument a column", async () => {
    const api = await serve(`
      create table item (b int, a int, email text unique, line int, place int, primary key (a, b), unique (place, line));
      insert into item values (1, 2, 'x', 3, 4), (2, 1, 'y', 4, 3)`);
    expect(lookUps(api)).toEqual(["item", "itemByEmail", "itemByPlaceAndLine"]);
    const x = { email: "x" };
    expect(
      await api.data(
        '{ a: item(a: 2, b: 1) { email } b: itemByEmail(email: "x") { email } c: itemByPlaceAndLine(line: 3, place: 4) { email } items { email } }',
      ),
    ).toEqual({ a: x, b: x, c: x, items: [{ email: "y" }, x] });
  });

  test.each([
    ["unique index on item (code)", ["item", "itemByCode"]],
    ["unique index on item (code) include (n)", ["item", "itemByCode"], "covering indexes"],
    ["unique index on item (code); create unique index on item (code desc)", ["item", "itemByCode"]],
    ["unique index on item (id)", ["item"]],
    ["index on item (code)", ["item"]],
    ["unique index on item (code) where n > 0", ["item"], "partial indexes"],
    ["unique index on item ((lower(code)))", ["item"], "expression indexes"],
    ["unique index on item (n, (lower(code)))", ["item"], "expression indexes"],
  ])("%s gives %j", async (index, expected, need) => {
    skipWithout(need);
    const api = await serve(
      `create table item (id int primary key, code varchar(20), n int); create ${index}`,
    );
    expect(lookUps(api)).toEqual(expected);
  });
});

describe("with no primary key", () => {
  test("a NOT NULL unique key serves, and is reported", async () => {
    const api = await serve(
      "create table item (a text unique, code text not null unique, n int); insert into item (code) values ('y'), ('x')",
    );
    await api.data('mutation { updateItem(code: "y", input: { n: 1 }) { _id } }');
    expect(await api.data('{ item(code: "y") { n } itemsConnection { nodes { code } } }')).toEqual({
      item: { n: 1 },
      itemsConnection: { nodes: [{ code: "x" }, { code: "y" }] },
    });
    expect(reportLine(api, /^Guessed/)).toContain("item(code)");
  });

  test.each([
    ["no unique key", "create table item (code text not null)"],
    ["a nullable unique key", "create table item (code text unique)"],
    [
      "a partial unique index",
      "create table item (code text not null); create unique index on item (code) where code > 'a'",
      "partial indexes",
    ],
  ])("and %s, a table has what needs no key", async (_, script, need) => {
    skipWithout(need);
    const api = await serve(script);
    expect(fieldNames(api, "Query").filter((name) => !["node", "itemByCode"].includes(name))).toEqual([
      "items",
      "itemsAggregate",
      "itemsGrouped",
      "itemsPage",
    ]);
    expect(fieldNames(api, "Mutation")).toEqual([
      "createItem",
      "createItems",
      "deleteItemsWhere",
      "updateItemsWhere",
    ]);
    expect(fieldNames(api, "Item")).toEqual(["code"]);
    expect(reportLine(api, /no key/)).toContain("item");
  });

  test("equal rows are each written, read and counted", async () => {
    const api = await serve(
      "create table owner (id int primary key); create table item (owner_id int references owner, n int); insert into owner values (1)",
    );
    const row = { n: 1, owner: { id: 1 } };
    expect(
      await api.data(`mutation {
      createItems(inputs: [{ ownerId: 1, n: 0 }, { ownerId: 1, n: 0 }, { n: 9 }]) { affectedCount }
      updateItemsWhere(where: { n: { eq: 0 } }, increment: { n: 1 }) { nodes { n owner { id } } }
      deleteItemsWhere(where: { n: { eq: 9 } }) { nodes { n } }
    }`),
    ).toEqual({
      createItems: { affectedCount: 3 },
      updateItemsWhere: { nodes: [row, row] },
      deleteItemsWhere: { nodes: [{ n: 9 }] },
    });
    expect(await api.data("{ owners { items { n owner { id } } } }")).toEqual({
      owners: [{ items: [row, row] }],
    });
    expect(await api.sql("select n from item")).toEqual([{ n: 1 }, { n: 1 }]);
  });

  test(
    "a table of columns that cannot be sorted still has pages",
    needs("PostgreSQL's own types"),
    async () => {
      const api = await serve(
        "create table item (body json, spot point); insert into item values ('1', '(1,2)')",
      );
      expect(await api.data("{ itemsPage { totalCount nodes { body spot } } }")).toEqual({
        itemsPage: { totalCount: 1, nodes: [{ body: 1, spot: "(1,2)" }] },
      });
    },
  );
});
