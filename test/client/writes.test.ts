import { beforeEach, expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { failureOf, sdkFor } from "./sdk.js";
import { shop, shopConfig, shopRows } from "./shop.js";

const api = serveShared(shop, shopConfig);
const sdk = sdkFor(api);
const stored = async (expression) =>
  (await api.sql(`select (${expression})::text as value from item order by id`)).map(({ value }) => value);
const where = { makerId: { eq: 1 } };

beforeEach(async () => {
  await api.database.script(shopRows);
  sdk.sent.length = 0;
});

test("create and createMany, with nested rows", async () => {
  const { item, maker } = sdk.client;
  const input = { name: "East", items: { create: [{ sku: "e", price: 3 }] } };
  expect(await maker.create({ input, select: { items: { price: true } } })).toEqual({
    items: [{ price: "3.00" }],
  });
  expect(await item.createMany({ inputs: [{ sku: "f", price: "4" }] })).toEqual({ affectedCount: 1 });
  expect((await stored("sku, maker_id")).slice(4)).toEqual(["(e,3)", "(f,)"]);
});

test("update, updateMany and updateWhere; undefined keeps a value and null clears it", async () => {
  const { item } = sdk.client;
  await item.update({ id: 1, expectedVersion: 1, input: { size: null, stock: undefined } });
  await item.updateMany({ updates: [{ id: 3, expectedVersion: 1, input: { stock: 50 } }] });
  expect(await item.updateWhere({ where, increment: { stock: 1 } })).toEqual({ affectedCount: 2 });
  expect(await stored("stock, size is null, version")).toEqual([
    "(11,t,3)",
    "(1,f,2)",
    "(50,f,2)",
    "(7,t,1)",
  ]);
});

test("upsert and upsertMany", async () => {
  const { item } = sdk.client;
  await item.upsert({ on: ["sku"], input: { sku: "a", stock: 1, expectedVersion: 1 } });
  await item.upsertMany({
    on: ["sku"],
    overwrite: true,
    inputs: [
      { sku: "b", stock: 2 },
      { sku: "e", price: 1 },
    ],
  });
  expect(await stored("sku || stock")).toEqual(["a1", "b2", "c5", "d7", "e0"]);
});

test("delete, restore and purge, by key and by condition", async () => {
  const { item } = sdk.client;
  const marks = async () =>
    (await stored("case when deleted_at is null then sku else upper(sku) end")).join("");
  await item.delete({ id: 3 });
  await item.deleteWhere({ where });
  expect(await marks()).toBe("ABCd");
  expect(await item.count({ deleted: "ONLY" })).toBe(3);
  await item.restore({ id: 1 });
  await item.restoreWhere({ where: { sku: { eq: "c" } } });
  expect(await marks()).toBe("aBcd");
  await item.purge({ id: 2 });
  await item.delete({ id: 4 });
  await item.purgeWhere({ where: { sku: { eq: "d" } } });
  expect(await marks()).toBe("ac");
});

test("a transaction is one request, and gives its results in order", async () => {
  const results = await sdk.client.$transaction((write) => [
    write.maker.create({ input: { name: "East" } }),
    write.$mutation.emptyShelves(),
    write.item.updateWhere({ where, increment: { stock: 3 } }),
  ]);
  expect(results).toEqual([{ id: 3, name: "East" }, 4, { affectedCount: 2 }]);
  expect(sdk.sent).toHaveLength(1);
  expect(await stored("stock")).toEqual(["3", "3", "0", "0"]);
});

test("a failed transaction names its step and writes nothing", async () => {
  const failed = sdk.client.$transaction((write) => [
    write.item.updateWhere({ where, input: { stock: 99 } }),
    write.item.createMany({
      inputs: [
        { sku: "e", price: 1 },
        { sku: "f", price: "1.234" },
      ],
    }),
  ]);
  expect(await failureOf(failed)).toMatchObject({ code: "BAD_USER_INPUT", step: 1, index: 1 });
  expect(await stored("stock")).toEqual(["10", "0", "5", "7"]);
});

test.each([
  ["drops a write", (write) => [write.item.delete({ id: 1 }), write.item.delete({ id: 2 })].slice(1)],
  ["repeats a write", (write) => Array(2).fill(write.item.updateWhere({ where, increment: { stock: 1 } }))],
  ["is async", async (write) => [write.item.delete({ id: 1 })]],
  ["returns something else", () => [{}]],
])("a plan that %s is refused", async (_, plan) => {
  expect(await failureOf(sdk.client.$transaction(plan))).toMatchObject({ code: "BAD_USER_INPUT" });
  expect(sdk.sent).toEqual([]);
});

test.each([
  ["the whole condition", undefined],
  ["a field", { ...where, sku: undefined }],
  ["an operand", { ...where, sku: { eq: undefined } }],
  ["a branch", { and: [where, undefined] }],
  ["a hole in a list", { id: { notIn: Array(1) } }],
  ["a relation's operand", { maker: { id: { gt: 0 }, name: { eq: undefined } } }],
  ["a function", { ...where, sku: { eq: () => "a" } }],
  ["a symbol", { ...where, sku: Symbol("a") }],
])("a write whose where would lose %s sends nothing", async (_, unsafe) => {
  const { item, $mutation, $transaction } = sdk.client;
  for (const call of [
    () => item.deleteWhere({ where: unsafe }),
    () => item.updateWhere({ where: unsafe, all: true, input: { stock: 1 } }),
    () => $mutation.purgeItemsWhere({ $args: { where: unsafe } }),
    () => $transaction((write) => [write.item.delete({ id: 1 }), write.item.restoreWhere({ where: unsafe })]),
  ])
    expect(await failureOf(call())).toMatchObject({ code: "UNSAFE_WRITE" });
  expect(sdk.sent).toEqual([]);
});

test.each(["update", "where"])("an upsert whose %s is undefined sends nothing", async (limit) => {
  const { item } = sdk.client;
  const input = { sku: "a", price: 9 };
  const args = { on: ["sku"], overwrite: true, [limit]: undefined };
  for (const call of [
    () => item.upsert({ ...args, input }),
    () => item.upsertMany({ ...args, inputs: [input] }),
  ])
    expect(await failureOf(call())).toMatchObject({ code: "UNSAFE_WRITE" });
  expect(sdk.sent).toEqual([]);
});

test("a sample with an undefined, or with nothing, cannot widen a write", async () => {
  const { item } = sdk.client;
  for (const sample of [{ makerId: 1, sku: undefined }, {}]) {
    const error = await failureOf(item.deleteWhere({ where: item.whereFrom(sample) }));
    expect(error.code).toBe("UNSAFE_WRITE");
  }
  expect(await stored("deleted_at")).toEqual([null, null, null, null]);
});

test("modify loses no update when eight callers read the same version", async () => {
  const callers = 8;
  let reads = 0;
  let release = () => {};
  const allHaveRead = new Promise((resolve) => {
    release = resolve;
  });
  async function addOne({ stock }) {
    if (++reads === callers) release();
    await allHaveRead;
    return { stock: stock + 1 };
  }
  const rows = await Promise.all(
    Array.from({ length: callers }, () => sdk.client.item.modify({ id: 2 }, addOne)),
  );
  expect(rows.map(({ stock }) => stock).sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  expect(reads).toBeGreaterThanOrEqual(2 * callers - 1);
  expect((await stored("stock, version"))[1]).toBe("(8,9)");
});

test("modify gives up after its attempts, and retries nothing but a conflict", async () => {
  const { item } = sdk.client;
  async function overtaken() {
    await api.sql("update item set version = version + 1 where id = 1");
    return { stock: 99 };
  }
  expect(await failureOf(item.modify({ id: 1 }, overtaken, { attempts: 2 }))).toMatchObject({
    code: "VERSION_CONFLICT",
    currentVersion: 3,
  });
  sdk.sent.length = 0;
  expect((await failureOf(item.modify({ id: 1 }, () => ({ sku: "b" })))).code).toBe("UNIQUE_VIOLATION");
  expect(sdk.sent).toHaveLength(2);
  expect((await failureOf(item.modify({ id: 99 }, () => ({})))).code).toBe("NOT_FOUND");
  expect((await failureOf(item.modify({ id: 1 }, () => {}))).code).toBe("BAD_USER_INPUT");
  expect((await stored("sku, stock"))[0]).toBe("(a,10)");
});

test("the server's errors keep their code and details", async () => {
  const error = await failureOf(sdk.client.item.create({ input: { sku: "a", price: 1 } }));
  expect(error).toBeInstanceOf(Error);
  expect(error).toMatchObject({ code: "UNIQUE_VIOLATION", fields: ["sku"] });
  const { isRowgateError } = sdk;
  expect(isRowgateError(error) && isRowgateError(error, "NOT_FOUND", "UNIQUE_VIOLATION")).toBe(true);
  expect(isRowgateError(error, "NOT_FOUND") || isRowgateError(new Error("other"))).toBe(false);
  for (const query of ["{ nope }", "{"])
    expect((await failureOf(sdk.client.$request(query))).code).toBe("BAD_USER_INPUT");
});

test("large numbers in JSON are read and written back with their digits", async () => {
  const { item } = sdk.client;
  const facts = `{"a": 9007199254740993, "b": [0.12345678901234567890123, 1.5], "c": "\\" 12345678901234567890"}`;
  await api.sql("update item set facts = $1::text::jsonb where id = 1", [facts]);
  const read = (await item.byKey({ id: 1 })).facts;
  expect(read).toStrictEqual({
    a: new sdk.ExactNumber("9007199254740993"),
    b: [new sdk.ExactNumber("0.12345678901234567890123"), 1.5],
    c: '" 12345678901234567890',
  });
  await item.modify({ id: 2 }, () => ({ facts: read }));
  expect((await stored("facts"))[1]).toBe(facts);
  expect(await item.count({ where: item.whereFrom({ facts: read }) })).toBe(2);
  expect(() => new sdk.ExactNumber('1,"a":2')).toThrow("JSON number");
});

test("bigints and dates are written exactly; NaN and an invalid date never become null", async () => {
  const write = (input) =>
    sdk.client.item.updateWhere({ where, input, select: { nodes: { views: true, seenAt: true } } });
  const { nodes } = await write({ views: 2n ** 63n - 1n, seenAt: new Date("2024-03-09T18:30:00.120Z") });
  expect(nodes[0]).toEqual({ views: "9223372036854775807", seenAt: "2024-03-09T18:30:00.12Z" });
  const loop = {};
  loop.self = loop;
  for (const input of [
    { makerId: Number.NaN },
    { seenAt: new Date("never") },
    { views: 2 ** 60 },
    { facts: loop },
  ])
    expect((await failureOf(write(input))).code).toBe("BAD_USER_INPUT");
  expect((await stored("maker_id, views, seen_at is null"))[0]).toBe("(1,9223372036854775807,f)");
});
