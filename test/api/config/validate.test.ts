import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { valueOrders } from "../../../src/model/values/value-order.js";
import { serveShared } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";
import { stored } from "../../support/seeded.js";

const tables = `
  create table shelf (id int primary key);
  create table item (id serial primary key, shelf_id int references shelf (id), code varchar(20) unique, stock int, big bigint,
    price numeric(12, 2), born date, seen timestamptz, opens time, password varchar(60), body text, flag boolean
    ${given("arrays", ", labels text[]")});
  create table tally (amount int)`;
const columns = {
  code: { trim: true, validate: { minLength: 2, maxLength: 4, pattern: /^[a-z😀]+$/iu } },
  stock: { validate: { min: 0, max: 10, message: "Keep 0 to 10." } },
  big: { validate: { max: "9007199254740992" } },
  price: { validate: { min: "0.01", max: 100 } },
  born: { validate: { min: "1900-01-01" } },
  seen: { validate: { max: "2030-01-01T00:00:00Z" } },
  opens: { validate: { min: "08:00" } },
  password: { transform: (value) => `hash of ${value}`, validate: { minLength: 3, maxLength: 5 } },
  body: { validate: { pattern: "^(a+)+$" } },
};
const updates = { double: { set: { stock: (row) => sql`${row.stock} * 2` } } };
const api = serveShared(tables, {
  tables: { item: { columns, updates }, tally: { columns: { amount: columns.stock } } },
});
beforeEach(async () => {
  await api.database.empty();
  await api.database.script(
    "insert into shelf values (1); insert into item (shelf_id, code, stock) values (1, 'aa', 1), (1, 'bb', 6); insert into tally values (1), (6)",
  );
});

const create = "mutation ($input: ItemCreateInput!) { createItem(input: $input) { id } }";
const withItem = (item) => api.another({ tables: { item } });

test.each([
  ["code", [" ab ", "ABCD", "😀😀😀😀"], [" a ", "abcde", "a1", "ab\ncd"]],
  ["stock", [0, 10], [-1, 11]],
  ["big", ["9007199254740992", "-9007199254740999"], ["9007199254740993"]],
  ["price", ["0.01", "1e2", "100.00"], ["0", "-0.01", "100.01", "100.0000000000000000001", "NaN"]],
  ["born", ["1900-01-01"], ["1899-12-31", "2000-01-01 BC", "-infinity"]],
  ["seen", ["2030-01-01T02:00:00+02:00"], ["2030-01-01T00:00:00.000001Z", "2029-12-31T23:00:00-02:00"]],
  ["opens", ["08:00:00"], ["07:59:59"]],
  ["password", ["abc"], ["ab", "abcdef"]],
])("the rules of %s hold at their edges, and let null pass", async (field, good, bad) => {
  for (const value of [...good, null]) await api.data(create, { input: { [field]: value } });
  for (const value of bad) {
    expect(await api.error(create, { input: { [field]: value } }), value).toMatchObject({
      code: "BAD_USER_INPUT",
      fields: [field],
      message: expect.stringMatching(
        field === "stock" ? /^Keep 0 to 10\.$/ : /^Argument "input\.\w+": it must /,
      ),
    });
  }
});

test("decimals are ordered as exact arithmetic orders them", () => {
  const decimal = fc.tuple(fc.oneof(fc.bigInt(-120n, 120n), fc.bigInt()), fc.integer({ min: -3, max: 3 }));
  const scaled = ([digits, exponent]) => digits * 10n ** BigInt(exponent + 3);
  const agrees = (a, b) =>
    Math.sign(valueOrders.Decimal(a.join("e"), b.join("e"))) === Math.sign(Number(scaled(a) - scaled(b)));
  fc.assert(fc.property(decimal, decimal, agrees), { seed: 1, numRuns: 2000 });
});

test.each([
  ["createItems(inputs: [{ stock: 1 }, { stock: 11 }]) { affectedCount }", 1],
  ["updateItem(id: 1, input: { stock: 11 }) { id }"],
  ["upsertItems(inputs: [{ id: 1, stock: 11 }]) { affectedCount }", 0],
  ["updateItemsWhere(all: true, input: { stock: 11 }) { affectedCount }"],
  ["createShelf(input: { id: 2, items: { create: [{ stock: 11 }] } }) { id }"],
  ["createShelf(input: { id: 2, items: { connectOrCreate: [{ input: { stock: 11 } }] } }) { id }"],
  ["updateItem(id: 1, increment: { stock: -2 }) { id }"],
  ["updateItem(id: 2, apply: { double: true }) { id }"],
  [
    "updateItems(updates: [{ id: 1, increment: { stock: 5 } }, { id: 2, increment: { stock: 5 } }]) { affectedCount }",
    1,
  ],
  ["updateItemsWhere(all: true, increment: { stock: 5 }) { affectedCount }"],
  ["updateTalliesWhere(all: true, increment: { amount: 5 }) { affectedCount }"],
  ["updateShelf(id: 1, input: { items: { update: [{ id: 2, increment: { stock: 5 } }] } }) { id }"],
])("%s is refused, and stores nothing", async (field, index) => {
  const error = await api.error(`mutation { ${field} }`);
  expect([error.message, error.index]).toEqual(["Keep 0 to 10.", index]);
  expect(error.problems).toMatchObject([{ code: "BAD_USER_INPUT", message: "Keep 0 to 10." }]);
  expect(await stored(api, "select stock from item order by id")).toEqual([[1], [6]]);
  expect(await stored(api, "select amount from tally order by amount")).toEqual([[1], [6]]);
});

test("an increment is judged by its result, not its amount", async () => {
  await api.data(`mutation {
    updateItem(id: 2, increment: { stock: -6 }) { id }
    updateTalliesWhere(all: true, increment: { amount: -1 }) { affectedCount } }`);
  expect(await stored(api, "select stock from item order by id")).toEqual([[1], [0]]);
});

test("a hook's values are checked, and a fill's are not", async () => {
  const hooked = await withItem({
    columns: {
      ...columns,
      code: { ...columns.code, overridable: true, fill: { on: "create", value: "123456" } },
    },
    hooks: { beforeUpdate: ({ input }) => ({ stock: input.shelfId ?? 99 }) },
  });
  await hooked.data(create, { input: {} });
  const update = (input) => hooked.error(`mutation { updateItem(id: 1, input: ${input}) { id } }`);
  expect(await update("{ shelfId: 11 }")).toMatchObject({ message: "Keep 0 to 10.", fields: ["stock"] });
  expect(await stored(api, "select stock from item where id = 1")).toEqual([[1]]);
});

test("in a list, the lengths count items and the other rules hold for each", needs("arrays"), async () => {
  const listed = await withItem({ columns: { labels: { validate: { maxLength: 2, pattern: "^a" } } } });
  await listed.data(create, { input: { labels: ["abc", null] } });
  const refusal = async (labels) => (await listed.error(create, { input: { labels } })).message;
  expect(await refusal(["a", "a", "a"])).toContain("at most 2 items");
  expect(await refusal(["a", "b"])).toContain("each item must match");
});

test("text on which a backtracking engine would never finish is refused", async () => {
  const refusal = async (length) =>
    (await api.error(create, { input: { body: `${"a".repeat(length)}!` } })).message;
  expect(await refusal(50_000)).toContain("must match the pattern");
  expect(await refusal(2_000_000)).toContain("cannot be checked on more than");
});

describe("start-up", () => {
  test.each([
    ["code", { min: 1 }, "min", "only a number, a date or a time"],
    ["stock", { maxLength: 1 }, "maxLength", "only text, bytes and lists"],
    ["flag", { pattern: "a" }, "pattern", "only text"],
    ["code", { pattern: "(?=a)" }, "pattern", "unsupported"],
    ["code", { minLength: 3, maxLength: 2 }, "minLength", "more than maxLength"],
    ["stock", { min: 3, max: 2 }, "min", "more than max"],
    ["stock", { max: "many" }, "max", "expected a decimal"],
    ["big", { max: 2 ** 60 }, "max", "write it as a string"],
    ["seen", { min: "2020-01-01" }, "min", "expected a time with an offset"],
  ])("stops for %s with %j", async (column, validate, key, reason) => {
    await expect(withItem({ columns: { [column]: { validate } } })).rejects.toThrow(
      new RegExp(`tables.item.columns.${column}.validate.${key}: .*${reason}`),
    );
  });

  test("reports a validate that has no effect", async () => {
    const { gateway } = await withItem({
      columns: {
        code: { validate: { message: "No." } },
        stock: { access: "readOnly", validate: { min: 0 } },
      },
    });
    expect(gateway.report).toEqual(
      expect.arrayContaining([
        "Warning (no effect, because it has no rule): tables.item.columns.code.validate",
        "Warning (no effect, because no input has the column): tables.item.columns.stock.validate",
      ]),
    );
  });
});
