import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { description, fieldNames, fieldTypes, identifier } from "./shape.js";

describe("table names", () => {
  const tables = [
    ["order_details", "OrderDetail", "orderDetail", "orderDetails"],
    ["InvoiceLine", "InvoiceLine", "invoiceLine", "invoiceLines"],
    ["MEDIA_TYPES", "MediaType", "mediaType", "mediaTypes"],
    ["users_roles", "UsersRole", "usersRole", "usersRoles"],
    ["categories", "Category", "category", "categories"],
    ["people", "Person", "person", "people"],
    ["address", "Address", "address", "addresses"],
    ["order_status", "OrderStatus", "orderStatus", "orderStatuses"],
    ["staff", "Staff", "staff", "staffList"],
    ["news", "News", "news", "newsList"],
    ["sensor_data", "SensorData", "sensorData", "sensorDataList"],
    ...["Data", "Metadata", "Sms", "Cms", "Dns", "Gps", "Info", "Canvas"].map((type) => {
      const name = type.toLowerCase();
      return [name, type, name, `${name}List`];
    }),
    ["caches", "Cache", "cache", "caches"],
    ["cookies", "Cookie", "cookie", "cookies"],
    ["page_cache", "PageCache", "pageCache", "pageCaches"],
    ["café tables", "CafeTable", "cafeTable", "cafeTables"],
    ["3d_models", "_3dModel", "_3dModel", "_3dModels"],
  ];
  const api = serveShared(
    tables.map(([name]) => `create table ${identifier(name)} (id int primary key, n int);`).join(""),
  );

  test.each(tables)("%s gives %s, %s and %s", (_, type, one, many) => {
    const Many = many[0].toUpperCase() + many.slice(1);
    expect(fieldTypes(api, "Query")).toMatchObject({
      [one]: type,
      [many]: `[${type}!]!`,
      [`${many}Page`]: `${type}Page!`,
      [`${many}Connection`]: `${type}Connection!`,
      [`${many}Aggregate`]: `${type}Aggregate!`,
      [`${many}Grouped`]: `[${type}Grouped!]!`,
    });
    const verbs = ["create", "update", "upsert"];
    expect(fieldTypes(api, "Mutation")).toMatchObject({
      ...Object.fromEntries([...verbs, "delete"].map((verb) => [verb + type, `${type}!`])),
      ...Object.fromEntries(verbs.map((verb) => [verb + Many, `${type}Batch!`])),
      [`update${Many}Where`]: `${type}Batch!`,
      [`delete${Many}Where`]: `${type}Batch!`,
    });
  });
});

describe("column names", () => {
  const columns = [
    ["album_id", "albumId"],
    ["TrackId", "trackId"],
    ["GENRE_ID", "genreId"],
    ["artistID", "artistId"],
    ["HTTPStatus", "httpStatus"],
    ["zip code", "zipCode"],
    ["address2", "address2"],
    ["line_2", "line2"],
    ["2fa", "_2fa"],
    ["品名", "pinMing"],
    ["größe", "grosse"],
    ["__hidden", "hidden"],
    ["tags", "tags"],
  ];
  const api = serveShared(
    `create table item (${columns.map(([name], at) => `${identifier(name)} int default ${at}`)}); insert into item default values`,
  );

  test.each(columns.map((pair, at) => [...pair, at]))("%s gives %s", async (_, field, at) => {
    expect(
      await api.data(`{ items { ${field} } itemsGrouped(by: [${field}]) { key { ${field} } } }`),
    ).toEqual({
      items: [{ [field]: at }],
      itemsGrouped: [{ key: { [field]: at } }],
    });
  });

  test("a transliterated name keeps its original in the description", () => {
    expect(description(api, "Item", "pinMing")).toContain("品名");
    expect(description(api, "Item", "albumId")).toBeUndefined();
  });
});

test("a table of identifiers that are no GraphQL names can be read, filtered and sorted", async () => {
  const api = await serve(`
    create table "2024 库存" (id int primary key, "品名" text, "数量" int, "order" int, "unit-price" int, unit_price int, "a""b" text);
    insert into "2024 库存" values (1,'茶',3,7,10,20,'q'),(2,'米',5,8,11,21,'r')`);
  const dashed = fieldNames(api, "_2024KuCun").find((name) => /^unitPrice_[0-9a-f]{6}$/.test(name));
  expect(
    await api.data(`{
    found: _2024KuCuns(where: { shuLiang: { gt: 4 } }) { id pinMing shuLiang order dashed: ${dashed} unitPrice aB }
    sorted: _2024KuCuns(orderBy: [{ order: DESC }]) { id }
  }`),
  ).toEqual({
    found: [{ id: 2, pinMing: "米", shuLiang: 5, order: 8, dashed: 11, unitPrice: 21, aB: "r" }],
    sorted: [{ id: 2 }, { id: 1 }],
  });
  expect(description(api, "_2024KuCun")).toContain("2024 库存");
});

test("long names and aliases are never cut to the database's 63 bytes", async () => {
  const api = await serve(`
    create table regional_distribution_centre (id int primary key,
      supervising_distribution_centre_id int references regional_distribution_centre);
    insert into regional_distribution_centre select g, nullif(g-1,0) from generate_series(1,6) g`);
  const [a, b] = ["a", "b"].map((last) => "x".repeat(69) + last);
  const chain = `${"up: supervisingDistributionCentre { id ".repeat(6)}${"}".repeat(6)}`;
  const up = [1, 2, 3, 4, 5].reduce((up, id) => ({ id, up }), null);
  expect(
    await api.data(
      `{ centre: regionalDistributionCentre(id: 6) { ${a}: id ${b}: supervisingDistributionCentreId ${chain} } }`,
    ),
  ).toEqual({ centre: { [a]: 6, [b]: 5, up } });
});

test("tables outside the first listed schema carry theirs as a prefix", needs("schemas"), async () => {
  const api = await serve(
    `
    create schema depot; create schema "Back Office"; create schema unlisted;
    create table item (id int primary key);
    create table depot.items (id int primary key, item_id int references public.item);
    create table "Back Office".item (id int primary key);
    create table unlisted.item (id int primary key);
    insert into item values (1); insert into depot.items values (2, 1); insert into "Back Office".item values (3)`,
    { database: { schemas: ["public", "depot", "Back Office"] } },
  );
  expect(
    await api.data(
      "{ items { depotItems { id } } depotItems { item { id } } backOfficeItems { __typename id } }",
    ),
  ).toEqual({
    items: [{ depotItems: [{ id: 2 }] }],
    depotItems: [{ item: { id: 1 } }],
    backOfficeItems: [{ __typename: "BackOfficeItem", id: 3 }],
  });
  expect(fieldNames(api, "Query").filter((name) => /unlisted/.test(name))).toEqual([]);

  const depotFirst = await api.another({ database: { schemas: ["depot", "public"] } });
  expect(await depotFirst.data("{ items { id } publicItems { id } }")).toEqual({
    items: [{ id: 2 }],
    publicItems: [{ id: 1 }],
  });
});
