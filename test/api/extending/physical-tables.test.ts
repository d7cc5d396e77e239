import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { fieldsOf, idsOf } from "../config/notes.js";

const year = (name) => `
  create table orders_${name} (id serial primary key, buyer_id int references buyer, code text unique,
    origin text default '${name}', deleted_at timestamptz);
  create table lines_${name} (id serial primary key, order_id int references orders_${name}, item text);
  ${byDatabase({
    postgres: `select setval('orders_${name}_id_seq', ${name}0)`,
    other: `insert into orders_${name} (id) values (${name}0); delete from orders_${name}`,
  })};
  insert into orders_${name} (id, buyer_id, code) values (1, 1, 'c${name}');
  insert into lines_${name} (order_id, item) values (1, 'i${name}');`;
const script = `create table buyer (id int primary key); insert into buyer values (1);
  create table private (id int primary key); ${year(2025)} ${year(2026)}`;

let choices = 0;
const physical = (stem) => ({
  tables: [`${stem}_*`],
  async choose({ headers }) {
    choices++;
    return headers["x-table"] ?? (headers["x-year"] && `${stem}_${headers["x-year"]}`);
  },
});
const config = {
  tables: { orders: { physical: physical("orders") }, lines: { physical: physical("lines") } },
};
const during = (chosen) => ({ headers: { "x-year": String(chosen) } });

describe("reads", () => {
  const api = serveShared(script, config);

  test("one type stands for the tables", () => {
    expect(fieldsOf(api, "Query").filter((name) => /^orders(?![A-Z])/.test(name))).toEqual(["orders"]);
  });

  test("requests at once each see their own tables, by every route", async () => {
    const query = `{ order(id: 1) { code lines { item order { code } } }
      buyers(where: { orders: { some: { lines: { some: {} } } } }) { ordersAggregate { max { code } } } }`;
    const years = Array.from({ length: 30 }, (_, at) => 2025 + (at % 2));
    const answers = await Promise.all(years.map((each) => api.data(query, {}, during(each))));
    expect(answers).toEqual(
      years.map((each) => ({
        order: { code: `c${each}`, lines: [{ item: `i${each}`, order: { code: `c${each}` } }] },
        buyers: [{ ordersAggregate: { max: { code: `c${each}` } } }],
      })),
    );
  });

  test("the choice is made once for an operation, and not for one that has no need", async () => {
    choices = 0;
    await api.gateway.execute({ query: "{ buyers { id } }" });
    expect(choices).toBe(0);
    await api.gateway.execute({ query: "{ orders { id } buyers { orders { id } } }", ...during(2025) });
    expect(choices).toBe(1);
  });

  test.each([
    "private",
    "lines_2025",
    "orders_2027",
    'orders_2025" --',
    "ORDERS_2025",
    "constructor",
    undefined,
  ])("%j is off the list, and never reaches SQL", async (name) => {
    const options = { headers: name ? { "x-table": name } : {} };
    for (const query of [
      "{ orders { id } }",
      "mutation { deleteOrdersWhere(all: true) { affectedCount } }",
    ]) {
      expect(await api.error(query, {}, options)).toMatchObject({ code: "FORBIDDEN" });
      expect(api.statements.join()).not.toMatch(/select|update/i);
    }
  });
});

describe("writes", () => {
  test("at once each go to their own tables, with those tables' defaults and sequences", async () => {
    const api = await serve(script, config);
    const query = `mutation ($code: String!) {
      createOrders(inputs: [{ code: $code, lines: { create: [{ item: $code }] } }, { id: 7, origin: "own" }]) {
        affectedCount }
      upsertOrder(on: [code], input: { code: $code, buyerId: 1 }) { id }
      updateLinesWhere(where: { order: { id: { eq: 1 } } }, input: { item: $code }) { affectedCount }
      deleteOrder(id: 1) { id }
    }`;
    await Promise.all([2025, 2026].map((each) => api.data(query, { code: `n${each}` }, during(each))));
    for (const each of [2025, 2026]) {
      expect(
        await api.sql(`select o.id, origin, item, buyer_id, deleted_at is null as live
          from orders_${each} o join lines_${each} on order_id = o.id order by 1`),
      ).toEqual([
        { id: 1, origin: `${each}`, item: `n${each}`, buyer_id: 1, live: false },
        { id: each * 10 + 1, origin: `${each}`, item: `n${each}`, buyer_id: 1, live: true },
      ]);
    }
  });

  test.each([2025, 2026])("a violation in %i names its fields and row", async (each) => {
    const api = await serve(script, config);
    const create = (fields) =>
      api.error(`mutation { createOrders(inputs: [{}, { ${fields} }]) { affectedCount } }`, {}, during(each));
    expect(await create(`code: "c${each}"`)).toMatchObject({
      code: "UNIQUE_VIOLATION",
      fields: ["code"],
      index: 1,
    });
    expect(await create("buyerId: 9")).toMatchObject({
      code: "FOREIGN_KEY_VIOLATION",
      fields: ["buyerId"],
      index: 1,
    });
  });
});

test("a new table joins the list on reload, whatever the order of its columns", async () => {
  const api = await serve(script, config);
  await api.sql(`create table orders_2027 (deleted_at timestamptz, origin text default 'x', code text unique,
    buyer_id int, id serial primary key)`);
  expect(await api.error("{ orders { id } }", {}, during(2027))).toMatchObject({ code: "FORBIDDEN" });
  await api.gateway.reload();
  await api.data('mutation { createOrder(input: { code: "a" }) { id } }', {}, during(2027));
  expect(await idsOf(api, 'orders(where: { code: { eq: "a" } })', during(2027))).toEqual([1]);
});

test("a table with an entry of its own is also served under its own name", async () => {
  const api = await serve(script, { tables: { ...config.tables, orders_2025: { name: "OldOrder" } } });
  expect(await api.data("{ oldOrders { code } orders { code } }", {}, during(2026))).toEqual({
    oldOrders: [{ code: "c2025" }],
    orders: [{ code: "c2026" }],
  });
});

test("excludeColumns hides a column by the type's name or by its tables' names", async () => {
  const api = await serve(script, { ...config, excludeColumns: ["orders.origin", "lines_*.item"] });
  expect(
    [...fieldsOf(api, "Order"), ...fieldsOf(api, "Line")].filter((name) => /origin|item/.test(name)),
  ).toEqual([]);
});
