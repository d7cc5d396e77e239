import { describe, expect, test } from "vitest";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

const api = serveSeeded(
  `create table item (id int primary key, name text, stock int, price numeric(6, 2), weight float8, sold bigint);
   create table cell (x int, y int, mark text, primary key (x, y))`,
  `insert into item values (1, 'a', 10, 1.10, 0.5, 9007199254740992), (2, 'b', 20, 2.20, 1, 0), (3, 'c', null, 3.30, 2, 0);
   insert into cell values (1, 2, 'p'), (2, 1, 'q'), (1, 1, 'r')`,
);
const items = () => stored(api, "select id, name, stock from item order by id");
const untouched = [
  [1, "a", 10],
  [2, "b", 20],
  [3, "c", null],
];

describe("updating by key", () => {
  test("absent keeps the value and null writes NULL", async () => {
    const update =
      "mutation ($name: String, $stock: Int) { updateItem(id: 1, input: { name: $name, stock: $stock }) { name stock } }";
    expect(await api.data(update, { stock: null })).toEqual({ updateItem: { name: "a", stock: null } });
    expect(await api.data(update, { name: "z" })).toEqual({ updateItem: { name: "z", stock: null } });
    expect(await items()).toEqual(untouched.with(0, [1, "z", null]));
  });

  test("an empty input gives the row unchanged", async () => {
    expect(await api.data("mutation { updateItem(id: 2, input: {}) { name } }")).toEqual({
      updateItem: { name: "b" },
    });
    expect(await items()).toEqual(untouched);
  });

  test("the key itself can change", async () => {
    const { updateItems } = await api.data(
      "mutation { updateItems(updates: [{ id: 2, input: { id: 8 } }, { id: 1, input: { id: 9 } }]) { nodes { id name } } }",
    );
    expect(updateItems.nodes).toEqual([
      { id: 8, name: "b" },
      { id: 9, name: "a" },
    ]);
  });

  test("each update of a batch has its own columns, and nodes keep the input order", async () => {
    const { updateItems } = await api.data(`mutation { updateItems(updates: [
      { id: 3, input: { stock: 5 } }, { id: 1, input: { name: null }, increment: { stock: -1 } }, { id: 2, input: { name: "x" } }
    ]) { affectedCount nodes { id } } }`);
    expect(updateItems).toEqual({ affectedCount: 3, nodes: [{ id: 3 }, { id: 1 }, { id: 2 }] });
    expect(await items()).toEqual([
      [1, null, 9],
      [2, "x", 20],
      [3, "c", 5],
    ]);
  });

  test("a composite key reaches one row", async () => {
    await api.data(
      `mutation { updateCells(updates: [{ x: 1, y: 2, input: { mark: "z" } }]) { affectedCount } deleteCell(x: 2, y: 1) { mark } }`,
    );
    expect(await stored(api, "select * from cell order by y")).toEqual([
      [1, 1, "r"],
      [1, 2, "z"],
    ]);
  });

  test.each([
    ['updateItem(id: 9, input: { name: "x" })', { code: "NOT_FOUND" }],
    ["updateItem(id: 9, input: {})", { code: "NOT_FOUND" }],
    ["deleteItem(id: 9)", { code: "NOT_FOUND" }],
    [
      'updateItems(updates: [{ id: 1, input: { name: "x" } }, { id: 9, input: { name: "x" } }])',
      { code: "NOT_FOUND", index: 1 },
    ],
    [
      'updateItems(updates: [{ id: 1, input: { name: "x" } }, { id: 1, input: { name: "y" } }])',
      { code: "BAD_USER_INPUT", index: 1 },
    ],
    [
      "updateItem(id: 1, input: { stock: 1 }, increment: { stock: 1 })",
      { code: "BAD_USER_INPUT", fields: ["stock"] },
    ],
    ["updateItem(id: 1, increment: { stock: null })", { code: "BAD_USER_INPUT", fields: ["stock"] }],
    ["updateItem(id: 1, increment: { stock: 2147483647 })", { code: "BAD_USER_INPUT" }],
    ['updateItem(id: 1, increment: { price: "0.001" })', { code: "BAD_USER_INPUT", fields: ["price"] }],
    ['updateItem(id: 1, increment: { price: "9999" })', { code: "BAD_USER_INPUT" }],
    [
      "updateItems(updates: [{ id: 1, increment: { stock: 1 } }, { id: 2, increment: { stock: 2147483647 } }])",
      { code: "BAD_USER_INPUT", index: 1 },
    ],
  ])("%s fails and changes nothing", async (field, error) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject(error);
    expect(await items()).toEqual(untouched);
  });

  test("increment is exact for every kind of number", async () => {
    expect(
      await api.data(
        'mutation { updateItem(id: 1, increment: { stock: -11, price: "0.2", weight: 0.25, sold: "1" }) { stock price weight sold } }',
      ),
    ).toEqual({ updateItem: { stock: -1, price: "1.30", weight: 0.75, sold: "9007199254740993" } });
  });
});

describe("writing by filter", () => {
  test("an update reaches the matching rows, and shows them though they match no longer", async () => {
    const { updateItemsWhere } = await api.data(`mutation {
      updateItemsWhere(where: { stock: { gte: 10 } }, input: { name: "low" }, increment: { stock: -15 }) { affectedCount nodes { id stock } } }`);
    expect(updateItemsWhere).toEqual({
      affectedCount: 2,
      nodes: [
        { id: 1, stock: -5 },
        { id: 2, stock: 5 },
      ],
    });
    expect(await items()).toEqual([
      [1, "low", -5],
      [2, "low", 5],
      [3, "c", null],
    ]);
  });

  test("a delete gives the rows as they were, and leaves NULL rows out of `ne`", async () => {
    expect(
      await api.data(
        "mutation { deleteItemsWhere(where: { stock: { ne: 10 } }) { affectedCount nodes { name } } }",
      ),
    ).toEqual({ deleteItemsWhere: { affectedCount: 1, nodes: [{ name: "b" }] } });
    expect(await items()).toEqual(untouched.toSpliced(1, 1));
  });

  describe.each([
    ["updateItemsWhere", "input: { name: null }"],
    ["deleteItemsWhere", ""],
  ])("%s", (field, change) => {
    const write = (rest) => `mutation { written: ${field}(${change} ${rest}) { affectedCount } }`;
    const named = () => storedColumn(api, "select id from item where name is not null order by id");

    test.each([
      ["where: { id: { gt: 9 } }", [1, 2, 3]],
      ["where: { id: { in: [] } }", [1, 2, 3]],
      ["where: { id: { gt: 9 } }, atMost: 0", [1, 2, 3]],
      ["where: { id: { gt: 1 } }, atMost: 2", [1]],
      ["where: { id: { gt: 1 } }, atMost: 2147483647", [1]],
      ["where: { id: { eq: 2 } }, all: true", [1, 3]],
      ["all: true", []],
    ])("%s spares %j", async (rest, spared) => {
      expect(await api.data(write(rest))).toEqual({ written: { affectedCount: 3 - spared.length } });
      expect(await named()).toEqual(spared);
    });

    test.each([
      ["all: true, atMost: 2", "LIMIT_EXCEEDED"],
      ["where: { id: { eq: 1 } }, atMost: 0", "LIMIT_EXCEEDED"],
      ["all: true, atMost: -1", "BAD_USER_INPUT"],
    ])("%s is %s", async (rest, code) => {
      expect(await api.error(write(rest))).toMatchObject({ code });
      expect(await items()).toEqual(untouched);
    });

    test("atMost is 1000 unless it is given", async () => {
      await api.sql("insert into item (id, name) select g, 'n' from generate_series(4, 1001) g");
      expect(await api.error(write("all: true"))).toMatchObject({ code: "LIMIT_EXCEEDED" });
      expect(await api.data(write("where: { id: { gt: 1 } }"))).toEqual({ written: { affectedCount: 1000 } });
    });
  });
});
