import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { fieldNames, fieldTypes, identifier, reportLine } from "./shape.js";

const hash = (name) => createHash("sha256").update(name).digest("hex").slice(0, 6);

describe("among equals", () => {
  test.each([
    ["as listed", 1],
    ["in reverse", -1],
  ])(
    "the lower snake_case table wins, created %s",
    needs("table names that differ by case"),
    async (_, direction) => {
      const tables = Object.entries({ shelf: "a", shelves: "b", Shelf: "c", shelf_where_input: "d" });
      if (direction < 0) tables.reverse();
      const api = await serve(
        tables
          .map(
            ([name, v]) =>
              `create table "${name}" (id int primary key, v text); insert into "${name}" values (1, '${v}');`,
          )
          .join(""),
      );
      expect(
        await api.data(
          `{ a: shelves { v } b: shelves_${hash("shelves")} { v } c: shelves_${hash("Shelf")} { v __typename } d: shelfWhereInputs { v } }`,
        ),
      ).toEqual({
        a: [{ v: "a" }],
        b: [{ v: "b" }],
        c: [{ v: "c", __typename: `Shelf_${hash("Shelf")}` }],
        d: [{ v: "d" }],
      });
      for (const loser of ["shelves", "Shelf"])
        expect(reportLine(api, /^Renamed/)).toContain(`Shelf_${hash(loser)}`);
    },
  );

  test("the lower snake_case column wins, then the first in code-point order", async () => {
    const api = await serve(`
      create table item ("UnitPrice" int, unit_price int, "net-cost" int, "Net Cost" int);
      insert into item values (1, 2, 3, 4)`);
    const item = {
      [`unitPrice_${hash("UnitPrice")}`]: 1,
      unitPrice: 2,
      [`netCost_${hash("net-cost")}`]: 3,
      netCost: 4,
    };
    expect(await api.data(`{ items { ${Object.keys(item)} } }`)).toEqual({ items: [item] });
    expect(reportLine(api, /^Renamed/)).toContain(`netCost_${hash("net-cost")}`);
  });

  test("a prefixed table and one that spells the prefix out both serve", needs("schemas"), async () => {
    const api = await serve(
      `
      create schema depot; create table depot.item (v int); create table depot_item (v int);
      insert into depot.item values (1); insert into depot_item values (2)`,
      { database: { schemas: ["public", "depot"] } },
    );
    const other = fieldNames(api, "Query").find((name) => /^depotItems_[0-9a-f]{6}$/.test(name));
    expect(await api.data(`{ depotItems { v } other: ${other} { v } }`)).toEqual({
      depotItems: [{ v: 2 }],
      other: [{ v: 1 }],
    });
  });
});

describe("a table that meets one of our names takes Row, in the clashing names only", () => {
  const tables = [
    ["subscription", "SubscriptionRow", "subscription", "subscriptions", "createSubscription"],
    ["node", "NodeRow", "nodeRow", "nodes", "createNode"],
    ["query", "QueryRow", "query", "queries", "createQuery"],
    ["mutations", "MutationRow", "mutation", "mutations", "createMutation"],
    ["date", "DateRow", "date", "dates", "createDate"],
    ["page_info", "PageInfoRow", "pageInfo", "pageInfoList", "createPageInfo"],
    ["string", "StringRow", "string", "strings", "createString"],
    ["float", "FloatRow", "float", "floats", "createFloat"],
    ["int_filter", "IntFilterRow", "intFilter", "intFilters", "createIntFilter"],
    ["constructor", "Constructor", "constructor", "constructors", "createConstructor"],
  ];
  const api = serveShared(
    tables.map(([name]) => `create table "${name}" (id int primary key, day date);`).join(""),
  );

  test.each(tables)("%s gives %s, %s and %s", async (name, type, one, many, create) => {
    const { row } = await api.data(`mutation { row: ${create}(input: { id: 1 }) { _id } }`);
    const found = { __typename: type };
    expect(
      await api.data(
        `{ one: ${one}(id: 1) { __typename } many: ${many} { __typename } node(_id: "${row._id}") { __typename } }`,
      ),
    ).toEqual({ one: found, many: [found], node: found });
    expect(await api.sql(`select id from "${name}"`)).toEqual([{ id: 1 }]);
    if (type.endsWith("Row")) expect(reportLine(api, /^Renamed/)).toContain(type);
  });
});

describe("tables and columns beat the rest, which takes a trailing underscore", () => {
  test("a table beats another table's helper types and fields", async () => {
    const api = await serve(`
      create table album (id int primary key, code text unique); create table album_page (id int primary key);
      create table albums_aggregate (id int primary key); create table album_by_code (id int primary key)`);
    expect(fieldTypes(api, "Query")).toMatchObject({
      albumPage: "AlbumPage",
      albumsPage: "AlbumPage_!",
      albumsAggregate: "AlbumsAggregate",
      albumsAggregate_: "AlbumAggregate!",
      albumByCode: "AlbumByCode",
      albumByCode_: "Album",
    });
  });

  test("a column beats a relation", async () => {
    const api = await serve(`
      create table album (id int primary key, tracks int); create table track (id int primary key, album_id int references album);
      insert into album values (1, 12); insert into track values (5, 1)`);
    expect(
      await api.data(
        "{ albums(where: { tracks: { eq: 12 }, tracks_: { some: {} } }) { tracks tracks_ { id } } }",
      ),
    ).toEqual({
      albums: [{ tracks: 12, tracks_: [{ id: 5 }] }],
    });
    expect(reportLine(api, /^Renamed/)).toContain("tracks_");
  });
});

describe("a column named like one of our names, or one of JavaScript's", () => {
  // The column, its field, and where they differ its name in a filter, as an argument and as an enum value.
  const columns = [
    ["and", "and", { filter: "and_" }],
    ["not", "not", { filter: "not_" }],
    ["input", "input", { argument: "input_" }],
    ["increment", "increment", { argument: "increment_" }],
    ["expected_version", "expectedVersion", { argument: "expectedVersion_" }],
    ["true", "true", { constant: "true_" }],
    ["null", "null", { constant: "null_" }],
    ["__proto__", "proto"],
    ["__typename", "typename"],
    ["_id", "id"],
    ...[
      "constructor",
      "toString",
      "valueOf",
      "hasOwnProperty",
      "then",
      "length",
      "where",
      "count",
      "key",
      "nodes",
    ].map((name) => [name, name]),
  ].map(([column, field, others], at) => ({
    column,
    field,
    filter: field,
    argument: field,
    constant: field,
    at,
    ...others,
  }));
  const api = serveShared(
    columns
      .map(
        ({ column, at }) => `
    create table key${at}_item (${identifier(column)} int primary key, n int);
    create table plain${at}_item (n int primary key, ${identifier(column)} int default 7);`,
      )
      .join(""),
  );

  test.each(columns)("$column works as a key", async ({ column, field, filter, argument, constant, at }) => {
    const Type = `Key${at}Item`;
    await api.data(`mutation {
      create${Type}s(inputs: [{ ${field}: 1 }, { ${field}: 2 }, { ${field}: 3 }]) { affectedCount }
      update${Type}(${argument}: 1, input: { n: 10 }) { n }
      update${Type}s(updates: [{ ${argument}: 2, input: { n: 0 } }]) { affectedCount }
      upsert${Type}(input: { ${field}: 2, n: 20 }, on: [${constant}]) { n }
      delete${Type}(${argument}: 3) { n }
    }`);
    expect(await api.sql(`select ${identifier(column)} as v, n from key${at}_item order by 1`)).toEqual([
      { v: 1, n: 10 },
      { v: 2, n: 20 },
    ]);
    await api.data(`{
      one: key${at}Item(${argument}: 1) { ${field} }
      list: key${at}Items(where: { ${filter}: { gt: 0 } }, orderBy: [{ ${field}: DESC }]) { ${field} }
      groups: key${at}ItemsGrouped(by: [${constant}], having: { max: { ${field}: { eq: 2 } } }) { key { ${field} } }
    }`);
    const row = (v) => ({ [field]: v });
    expect(api.text).toBe(
      JSON.stringify({ data: { one: row(1), list: [row(2), row(1)], groups: [{ key: row(2) }] } }),
    );
  });

  test.each(columns)("$column counts as absent when it is left out", async ({ column, at }) => {
    const Type = `Plain${at}Item`;
    await api.data(
      `mutation ($one: ${Type}CreateInput!, $many: [${Type}CreateInput!]!, $change: ${Type}UpdateInput) {
      create${Type}(input: $one) { n }
      create${Type}s(inputs: $many) { affectedCount }
      update${Type}(n: 1, input: $change) { n }
    }`,
      { one: { n: 1 }, many: [{ n: 2 }], change: { n: 3 } },
    );
    expect(await api.sql(`select n, ${identifier(column)} as v from plain${at}_item order by n`)).toEqual([
      { n: 2, v: 7 },
      { n: 3, v: 7 },
    ]);
    expect(
      await api.data(
        `query ($where: ${Type}Where, $order: [${Type}OrderBy!]) { rows: plain${at}Items(where: $where, orderBy: $order) { n } }`,
        { where: { n: { gt: 0 } }, order: [{ n: "DESC" }] },
      ),
    ).toEqual({ rows: [{ n: 3 }, { n: 2 }] });
  });
});
