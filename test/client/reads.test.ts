import { describe, expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { collect, failureOf, sdkFor } from "./sdk.js";
import { shop, shopConfig } from "./shop.js";

const api = serveShared(shop, shopConfig);
const select = { sku: true };
const skus = (text) => [...text].map((sku) => ({ sku }));

describe.each([{ javascript: false }, { javascript: true }])("with javascript: $javascript", (options) => {
  const sdk = sdkFor(api, options);

  test("look-ups give the row or null", async () => {
    const { item } = sdk.client;
    expect(await item.byKey({ id: 2, select })).toEqual({ sku: "b" });
    expect(await item.bySku({ sku: "c", select: { id: true } })).toEqual({ id: 3 });
    expect(await item.byKey({ id: 99 })).toBeNull();
  });

  test("a list gives exactly what is selected, with nested arguments", async () => {
    const makers = await sdk.client.maker.list({
      where: { items: { some: { price: { gte: "2" } } } },
      orderBy: [{ name: "DESC" }],
      select: {
        id: false,
        name: true,
        items: { $args: { orderBy: [{ sku: "DESC" }], limit: 1 }, size: true },
      },
    });
    expect(makers).toEqual([
      { name: "South", items: [{ size: "SMALL" }] },
      { name: "North", items: [{ size: "EXTRA_LARGE" }] },
    ]);
  });

  test("with no select, rows give their values, and pages and connections their rows", async () => {
    const { maker } = sdk.client;
    const nodes = [{ id: 1, name: "North" }];
    expect(await maker.list({ limit: 1 })).toEqual(nodes);
    expect(await maker.list({ limit: 1, select: null })).toEqual(nodes);
    expect(await maker.page({ size: 1 })).toMatchObject({ nodes, totalCount: 2, pageCount: 2 });
    expect(await maker.connection({ first: 1 })).toMatchObject({ nodes, pageInfo: { hasNextPage: true } });
  });

  test("aggregates and groups", async () => {
    const { item } = sdk.client;
    expect(await item.aggregate({ select: { sum: { price: true } } })).toEqual({ sum: { price: "15.49" } });
    const having = { count: { gt: 1 } };
    expect(
      await item.grouped({ by: ["size"], having, select: { key: { size: true }, count: true } }),
    ).toEqual([{ key: { size: "SMALL" }, count: 2 }]);
  });

  test("first, one, count and exists", async () => {
    const { item } = sdk.client;
    const [none, two] = [{ where: { sku: { eq: "z" } } }, { where: { makerId: { eq: 1 } } }];
    expect(await item.first({ orderBy: [{ price: "DESC" }], select })).toEqual({ sku: "d" });
    expect(await item.one({ where: { stock: { eq: 0 } }, select })).toEqual({ sku: "b" });
    expect([await item.first(none), await item.one(none)]).toEqual([null, null]);
    expect(await failureOf(item.one(two))).toMatchObject({ code: "NOT_UNIQUE" });
    expect([await item.count(), await item.count(two), await item.count(none)]).toEqual([4, 2, 0]);
    expect([await item.exists(), await item.exists(none)]).toEqual([true, false]);
  });

  test("pluck, keyBy and groupBy", async () => {
    const { item } = sdk.client;
    expect(await item.pluck("price", { offset: 2 })).toEqual(["2.00", "9.99"]);
    expect([...(await item.keyBy("id", { limit: 1, select }))]).toEqual([[1, { id: 1, sku: "a" }]]);
    expect(await failureOf(item.keyBy("price"))).toMatchObject({ code: "NOT_UNIQUE" });
    const groups = [...(await item.groupBy("makerId"))];
    expect(groups.map(([key, rows]) => `${key}: ${rows.map(({ sku }) => sku)}`)).toEqual([
      "1: a,b",
      "2: c",
      "null: d",
    ]);
  });

  test("whereFrom matches values, nulls and a whole row", async () => {
    const { item } = sdk.client;
    const like = (sample) => item.list({ where: item.whereFrom(sample), select });
    expect(await like({ price: "2.00", size: "SMALL" })).toEqual(skus("c"));
    expect(await like({ makerId: null })).toEqual(skus("d"));
    expect(await like({ makerId: 1, sku: undefined })).toEqual(skus("ab"));
    expect(await like(await item.byKey({ id: 2 }))).toEqual(skus("b"));
  });

  test("iterate walks every row with one document, and stops reading when left", async () => {
    const { item } = sdk.client;
    sdk.sent.length = 0;
    const rows = await collect(item.iterate({ orderBy: [{ price: "DESC" }], batchSize: 1, select }));
    expect(rows).toEqual(skus("dbca"));
    expect([sdk.sent.length, new Set(sdk.sent.map(({ query }) => query)).size]).toEqual([4, 1]);
    for await (const _ of item.iterate({ batchSize: 1 })) break;
    expect(sdk.sent).toHaveLength(5);
    expect(await failureOf(collect(item.iterate({ batchSize: 0 })))).toMatchObject({
      code: "BAD_USER_INPUT",
    });
  });

  test("a table with no key has what needs none", async () => {
    const { visit } = sdk.client;
    expect(await visit.pluck("path")).toEqual(["/", "/"]);
    expect([visit.byKey, visit.iterate, visit.modify]).toEqual([undefined, undefined, undefined]);
  });

  test("node, database functions, custom fields and documents of one's own", async () => {
    const { item, $query, $request } = sdk.client;
    const { _id } = await item.first({ select: { _id: true } });
    const $on = { Item: select, Maker: { name: true } };
    expect(await $query.node({ _id, select: { __typename: true, $on } })).toEqual({
      __typename: "Item",
      sku: "a",
    });
    expect(await $query.itemsAbove({ floor: 2, select })).toEqual(skus("d"));
    expect(await $query.twice({ $args: { select: 21 } })).toBe(42);
    expect(await $query.featured({ select })).toEqual(skus("d"));
    expect(await $query.offer({ select: { item: select, slogan: { $args: { loud: true } } } })).toEqual({
      item: { sku: "a" },
      slogan: "BUY",
    });
    expect(await $request("query ($id: Int!) { item(id: $id) { sku } }", { id: 3 })).toEqual({
      item: { sku: "c" },
    });
  });

  test("calls of one shape send one document, which holds no value", async () => {
    sdk.sent.length = 0;
    const wanted = (limit) => ({ items: { $args: { limit }, sku: true } });
    await sdk.client.maker.list({ where: { name: { eq: "North" } }, limit: 77, select: wanted(78) });
    await sdk.client.maker.list({
      limit: 1,
      where: { id: { in: [2] } },
      offset: undefined,
      select: wanted(1),
    });
    expect(sdk.sent[1].query).toBe(sdk.sent[0].query);
    expect(sdk.sent[0].query).not.toMatch(/North|77|78/);
  });

  test.each([
    { select: { nope: true } },
    { select: { "sku } items { id": true } },
    { select: { constructor: true } },
    { select: { maker: { $args: { toString: 1 }, id: true } } },
    { select: { $on: { Nope: {} } } },
    { wher: {} },
  ])("%j is refused before it is sent", async (args) => {
    sdk.sent.length = 0;
    expect(await failureOf(sdk.client.item.list(args))).toMatchObject({ code: "BAD_USER_INPUT" });
    expect(sdk.sent).toEqual([]);
  });
});
