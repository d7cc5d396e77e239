import { expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { has, skipWithout } from "../../support/capabilities.js";
import { ascending, descending } from "../../support/differences.js";
import { idsOf, walk } from "../config/notes.js";

const script = `
  create table shelf (id int primary key);
  create table item (id int primary key, shelf_id int references shelf, name text, price numeric(6, 2), stock int, cost int);
  insert into shelf values (1), (2);
  insert into item values (1, 1, 'pen', 1.50, 10, 1), (2, 1, 'ink', 5.00, 3, 2), (3, 2, 'pad', 2.00, null, 3), (4, 2, 'nib', 0.10, 2, 4)`;

/** SQLite computes with floats, which have no scale. */
const whole = (units) => (has("a decimal type for expressions") ? `${units}.00` : String(units));

const echoes = {
  BigInt: "9007199254740993",
  SafeInt: 9007199254740991,
  Decimal: has("unbounded decimals") ? "0.10" : "0.12345678901234",
  Double: has("NaN and infinity") ? "NaN" : 0.1,
  Boolean: false,
  UUID: "00000000-0000-4000-8000-000000000001",
  JSON: { a: [1, "2"] },
  Bytes: "AAH/",
  DateTime: "2024-03-09T18:30:00.123456Z",
  LocalDateTime: "2024-03-10T02:30:00",
  Date: "2024-02-29",
  LocalTime: "08:30:00",
  Duration: "P1M2D",
  String: "it's $1; \\ -- %",
  "[String]": ["a,b", null, "NULL"],
  "[Int!]": [1, 2],
};
const needOf = (type) => (type === "Duration" ? "PostgreSQL's own types" : type.startsWith("[") && "arrays");
const echoFields = Object.keys(echoes).flatMap((type, at) =>
  needOf(type) && !has(needOf(type))
    ? []
    : [[`echo${at}`, { type, args: { value: type }, sql: (_, { value }) => sql`${value}` }]],
);

const computed = {
  worth: { type: "Decimal", sql: (row) => sql`${row.price} * ${row.stock} -- ends in a comment` },
  distance: {
    type: "Int",
    args: { from: { type: "Int!", default: 0 } },
    sql: (row, args) => sql`abs(${row.stock} - ${args.from})`,
  },
  cheap: { type: "Boolean!", sql: (row) => sql`${row.cost} < ${3}` },
  peers: {
    type: "Int!",
    sql: (row) => sql`select count(*) from item where shelf_id = ${row.shelf_id} and id < ${row.id}`,
  },
  mine: { type: "Boolean", sql: (row, _, { claim }) => sql`${row.name} = ${claim("sub")}` },
  rounded: { type: "Int", sql: (row) => sql`${row.price}` },
  promised: { type: "Int!", sql: (row) => sql`${row.stock}` },
  ...Object.fromEntries(echoFields),
};
const config = { tables: { item: { computed, exclude: ["cost"] } } };
const api = serveShared(script, config);

test("they are selected with their own arguments under each alias, at any depth", async () => {
  const fields = "worth a: distance b: distance(from: 7) cheap peers";
  const row = { worth: whole(15), a: 3, b: 4, cheap: true, peers: 1 };
  expect(
    await api.data(`{ item(id: 2) { ${fields} } shelf(id: 1) { items(offset: 1) { ${fields} } } }`),
  ).toEqual({
    item: row,
    shelf: { items: [row] },
  });
});

test.each(Object.entries(echoes).map((entry, at) => [...entry, at]))(
  "an argument of type %s comes back unchanged, and is never in the SQL",
  async (type, value, at) => {
    skipWithout(needOf(type));
    const query = `query ($value: ${type}) { item(id: 1) { echo: echo${at}(value: $value) } }`;
    expect(await api.data(query, { value })).toEqual({ item: { echo: value } });
    const { statements } = api;
    expect(await api.data(query, { value: null })).toEqual({ item: { echo: null } });
    expect(api.statements).toEqual(statements);
  },
);

test.each([
  ["items(where: { worth: { gt: 1 } })", [1, 2]],
  ["items(where: { worth: { isNull: true } })", [3]],
  ["items(where: { distance: { args: { from: 9 }, is: { lt: 2 } } })", [1]],
  ["items(where: { distance: { is: { in: [2, 3] } } })", [2, 4]],
  ["items(where: { not: { cheap: { eq: true } } })", [3, 4]],
  ["shelves(where: { items: { every: { cheap: { eq: true } } } })", [1]],
  ["items(orderBy: [{ worth: DESC_NULLS_LAST }])", [1, 2, 4, 3]],
])("%s", async (field, ids) => {
  expect(await idsOf(api, field)).toEqual(ids);
});

test("cursors walk a computed order with ties and nulls, and belong to its arguments", async () => {
  const order = (from) => `orderBy: [{ distance: { args: { from: ${from} }, direction: ASC } }]`;
  expect(await walk(api, "itemsConnection", "orderBy: [{ worth: DESC }]")).toEqual(
    descending([1, 2, 4], [3]),
  );
  expect(await walk(api, "itemsConnection", order(9))).toEqual(ascending([1, 2, 4], [3]));
  const { page } = await api.data(
    `{ page: itemsConnection(${order(9)}, first: 1) { pageInfo { endCursor } } }`,
  );
  expect(
    await api.error(`{ itemsConnection(${order(0)}, after: "${page.pageInfo.endCursor}") { nodes { id } } }`),
  ).toMatchObject({ code: "BAD_USER_INPUT" });
});

test("each caller's claim is bound anew, and a missing one denies", async () => {
  const query = "{ items(where: { mine: { eq: true } }) { id } }";
  const ask = (claims) => api.gateway.execute({ query, claims });
  expect(await ask({ sub: "pen" })).toEqual({ data: { items: [{ id: 1 }] } });
  expect(await ask({ sub: "ink" })).toEqual({ data: { items: [{ id: 2 }] } });
  expect((await ask({})).errors[0].extensions.code).toBe("FORBIDDEN");
});

test("a result that its declared type cannot hold is an error", async () => {
  expect(await api.send("{ item(id: 1) { rounded } }")).toHaveProperty("errors");
  expect(await api.send("{ item(id: 3) { promised } }")).toHaveProperty("errors");
});

test("a mutation's result shows them as of its own write", async () => {
  const own = await serve(script, config);
  expect(
    await own.data(`mutation {
      createItems(inputs: [{ id: 5, shelfId: 2, price: 2, stock: 2 }, { id: 6, shelfId: 2 }]) { nodes { worth peers } }
      updateItem(id: 1, increment: { stock: 10 }) { worth distance(from: 1) }
      deleteItem(id: 2) { worth }
    }`),
  ).toEqual({
    createItems: {
      nodes: [
        { worth: whole(4), peers: 2 },
        { worth: null, peers: 3 },
      ],
    },
    updateItem: { worth: whole(30), distance: 19 },
    deleteItem: { worth: whole(15) },
  });
});
