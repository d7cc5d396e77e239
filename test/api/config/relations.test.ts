import { expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { ascending } from "../../support/differences.js";
import { idsOf, walk } from "./notes.js";

const script = `
  create table region (id bigint primary key, code varchar(4) unique, deleted_at timestamptz);
  create table shop (id int primary key, region_code text, home int, city text);
  create view shop_size as select id, home as area from shop;
  insert into region values (1, 'N', null), (2, 'S', null), (3, 'W', now());
  insert into shop values (1, 'S', 2, 'a'), (2, 'N', 1, 'a'), (3, 'NOWHERE', 9, null), (4, 'W', 3, 'b'), (5, 'S', 2, null)`;
const relations = {
  region: { table: "region", on: { region_code: "code" }, reverse: "shops" },
  homeRegion: { table: "region", on: { home: "id" } },
  neighbours: { table: "shop", on: { city: "city" } },
  size: { table: "shop_size", on: { id: "id" } },
};
const config = { tables: { shop: { relations }, shop_size: { key: ["id"] } } };
const api = serveShared(script, config);

test("a to-one relation is null where the value dangles or the row is deleted", async () => {
  const { shops } = await api.data("{ shops { region { code } homeRegion { code } size { area } } }");
  const codes = ["S", "N", undefined, undefined, "S"];
  expect(shops.map(({ region }) => region?.code)).toEqual(codes);
  expect(shops.map(({ homeRegion }) => homeRegion?.code)).toEqual(codes);
  expect(shops.map(({ size }) => size.area)).toEqual([2, 1, 9, 3, 2]);
});

test("columns that are not unique give a list, and NULL joins nothing", async () => {
  const { shops } = await api.data("{ shops { neighbours { id } neighboursAggregate { count } } }");
  expect(shops.map(({ neighbours }) => neighbours.map(({ id }) => id))).toEqual([
    [1, 2],
    [1, 2],
    [],
    [4],
    [],
  ]);
  expect(shops.map((shop) => shop.neighboursAggregate.count)).toEqual([2, 2, 0, 1, 0]);
});

test("they filter, sort and page in both directions", async () => {
  expect(await idsOf(api, 'shops(where: { region: { code: { eq: "S" } } })')).toEqual([1, 5]);
  expect(await idsOf(api, "regions(where: { shops: { count: { eq: 2 } } })")).toEqual(["2"]);
  expect(await walk(api, "shopsConnection", "orderBy: [{ region: { code: ASC } }]")).toEqual(
    ascending([2, 1, 5], [3, 4]),
  );
});

test("nested writes set the joining columns", async () => {
  const own = await serve(script, config);
  await own.data(`mutation {
    createRegion(input: { id: 4, code: "E", shops: { create: [{ id: 6 }], connect: [{ id: 3 }] } }) { id }
    updateShop(id: 1, input: { region: { connect: { id: 1 } }, homeRegion: { disconnect: true } }) { id }
  }`);
  expect(await own.sql("select id, region_code, home from shop where id in (1, 3, 6) order by id")).toEqual([
    { id: 1, region_code: "N", home: null },
    { id: 3, region_code: "E", home: 9 },
    { id: 6, region_code: "E", home: null },
  ]);
  expect(
    await own.error("mutation { updateShop(id: 1, input: { region: { connect: { id: 99 } } }) { id } }"),
  ).toMatchObject({ code: "NOT_FOUND" });
});

test("a child cannot be linked to a parent whose joining column is NULL", async () => {
  const own = await serve(script, config);
  await own.error("mutation { createRegion(input: { id: 4, shops: { create: [{ id: 6 }] } }) { id } }");
  expect(await own.sql("select id from shop where id = 6")).toEqual([]);
});
