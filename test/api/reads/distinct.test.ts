import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { claim, sql } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { as, auth, ids } from "../access/callers.js";

const seed = 20_261_226;
const maybe = (values) => fc.constantFrom("null", ...values);
const sales = fc
  .sample(
    fc.tuple(
      maybe([1, 2, 3]),
      maybe(["'a'", "'b'", "'c'"]),
      maybe([0, 1]),
      maybe([1, 2, 3, 4, 5]),
      fc.nat(5),
    ),
    { seed, numRuns: 60 },
  )
  .map(
    ([shop, kind, lane, amount, deleted], at) =>
      `(${at + 1}, ${shop}, ${kind}, ${lane}, ${amount}, ${deleted ? "null" : "'2024-01-01 00:00:00'"})`,
  );

const api = serveShared(
  `create table shop (id int primary key);
   create table sale (id int primary key, shop_id int references shop (id), kind varchar(5), lane int, amount int, deleted_at timestamptz);
   create index sale_shop on sale (shop_id);
   create view receipt as select id, shop_id, kind, lane, amount from sale where deleted_at is null;
   create table note (id int primary key, facts jsonb);
   insert into shop values (1), (2), (3), (4);
   insert into sale values ${sales}`,
  { tables: { sale: { computed: { parity: { type: "Int", sql: (row) => sql`${row.id} % ${2}` } } } } },
);

const field = (column) => column.replace("_id", "Id");
const columns = ["shop_id", "kind", "lane", "amount"];
const reads = fc.record({
  on: fc.shuffledSubarray(columns, { minLength: 1, maxLength: 2 }),
  order: fc.uniqueArray(
    fc.record({ column: fc.constantFrom(...columns), down: fc.boolean(), nullsFirst: fc.boolean() }),
    { maxLength: 2, selector: ({ column }) => column },
  ),
  above: fc.nat(3),
  limit: fc.option(fc.nat(4)),
  offset: fc.option(fc.nat(2)),
});

/** The rows that no earlier row with the same values precedes. It uses no window function. */
async function independently({ on, order, above, limit, offset }, more = "true") {
  const terms = order.flatMap(({ column, down, nullsFirst }) => [
    `${column} is null ${nullsFirst ? "desc" : ""}`,
    `${column} ${down ? "desc" : ""}`,
  ]);
  const rows = `deleted_at is null and amount > ${above} and ${more}`;
  const sorted = `order by ${[...terms, "id"]}`;
  const same = on.map(
    (column) => `(b.${column} = a.${column} or b.${column} is null and a.${column} is null)`,
  );
  const first = `select id from sale b where ${rows} and ${same.join(" and ")} ${sorted} limit 1`;
  return api.sql(
    `select id from sale a where ${rows} and id = (${first}) ${sorted} limit ${limit ?? 100} offset ${offset ?? 0}`,
  );
}

test("distinctOn agrees with independent SQL on a table, on a view with no key, and under a parent", async () => {
  const list = (name, type) =>
    `${name}(distinctOn: $on${type}, orderBy: $order${type}, where: { amount: { gt: $above } }, limit: $limit, offset: $offset) { id }`;
  const query = `query ($onSale: [SaleColumn!], $orderSale: [SaleOrderBy!], $onReceipt: [ReceiptColumn!], $orderReceipt: [ReceiptOrderBy!], $above: Int, $limit: Int, $offset: Int) {
    ${list("sales", "Sale")} ${list("receipts", "Receipt")} shops { id ${list("sales", "Sale")} } }`;
  let longest = 0;
  for (const read of fc.sample(reads, { seed, numRuns: 30 })) {
    const on = read.on.map(field);
    const order = read.order.map(({ column, down, nullsFirst }) => ({
      [field(column)]: `${down ? "DESC" : "ASC"}_NULLS_${nullsFirst ? "FIRST" : "LAST"}`,
    }));
    const data = await api.data(query, {
      ...read,
      onSale: on,
      onReceipt: on,
      orderSale: order,
      orderReceipt: [...order, { id: "ASC" }],
    });
    const expected = await independently(read);
    const about = JSON.stringify(read);
    expect(data.sales, about).toEqual(expected);
    expect(data.receipts, about).toEqual(expected);
    for (const shop of data.shops)
      expect(shop.sales, about).toEqual(await independently(read, `shop_id = ${shop.id}`));
    longest = Math.max(longest, expected.length);
  }
  expect(longest).toBeGreaterThan(3);
});

test("a computed field can be the value, and an empty list keeps every row", async () => {
  const live = await api.sql("select id from sale where deleted_at is null order by id desc");
  const { sales, all } = await api.data(
    "{ sales(distinctOn: [parity], orderBy: [{ id: DESC }]) { id } all: sales(distinctOn: [], orderBy: [{ id: DESC }]) { id } }",
  );
  expect(sales).toEqual([live[0], live.find(({ id }) => id % 2 !== live[0].id % 2)]);
  expect(all).toEqual(live);
});

test("a JSON column is refused, and so is a computed field as an upsert's key", async () => {
  expect(await api.error("{ notes(distinctOn: [facts]) { id } }")).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining('"distinctOn"'),
  });
  expect(await api.error("mutation { upsertSale(input: { id: 1 }, on: [parity]) { id } }")).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining('"on"'),
  });
});

describe("with roles", () => {
  const api = serveShared(
    `create table team (id int primary key, name varchar(9));
     create table post (id int primary key, team_id int references team (id), owner int, topic varchar(9));
     create index post_team on post (team_id);
     create index team_name on team (name);
     insert into team values (1, 'z'), (2, 'y');
     insert into post values (1, 1, 2, 'a'), (2, 1, 1, 'a'), (3, 2, 1, 'a'), (4, 1, 2, 'b'), (5, 1, 1, 'c')`,
    {
      auth,
      roles: {
        owner: { team: { read: true }, post: { read: { where: { owner: { eq: claim("sub") } } } } },
        capped: { team: { read: true }, post: { read: { maxRows: 2 } } },
        visitor: { post: { read: { columns: ["teamId"] } } },
      },
    },
  );

  test("a hidden row does not take a visible row's place", async () => {
    const data = await as(api, { role: "owner", sub: 1 }).data(`{
      posts(distinctOn: [topic]) { id }
      byTeam: posts(distinctOn: [topic], orderBy: [{ team: { name: ASC } }]) { id team { name } }
      teams { posts(distinctOn: [topic]) { id } } }`);
    expect(data).toEqual({
      posts: ids(2, 5),
      byTeam: [
        { id: 3, team: { name: "y" } },
        { id: 5, team: { name: "z" } },
      ],
      teams: [{ posts: ids(2, 5) }, { posts: ids(3) }],
    });
  });

  test("a row cap counts the rows that are kept", async () => {
    const capped = as(api, { role: "capped" });
    expect(
      await capped.data("{ posts(distinctOn: [owner]) { id } teams { posts(distinctOn: [owner]) { id } } }"),
    ).toEqual({
      posts: ids(1, 2),
      teams: [{ posts: ids(1, 2) }, { posts: ids(3) }],
    });
    for (const query of [
      "{ posts(distinctOn: [topic]) { id } }",
      "{ teams { posts(distinctOn: [topic]) { id } } }",
    ])
      expect(await capped.error(query), query).toMatchObject({ code: "LIMIT_EXCEEDED" });
  });

  test("the choice spans the branches of an OR, and comes before an offset", async () => {
    const { posts } = await as(api, { role: "capped" }).data(`{
      posts(distinctOn: [topic], orderBy: [{ team: { name: ASC } }], offset: 1, limit: 2,
        where: { or: [{ id: { in: [1, 2, 5] } }, { team: { name: { eq: "y" } } }] }) { id team { name } } }`);
    expect(posts).toEqual([{ id: 5, team: { name: "z" } }]);
    expect(api.statements.join()).toContain("union all");
  });

  test("a value that the caller cannot read counts as NULL", async () => {
    const { posts } = await as(api, { role: ["owner", "visitor"], sub: 1 }).data(
      "{ posts(distinctOn: [topic]) { id } }",
    );
    expect(posts).toEqual(ids(1, 2, 5));
  });
});

test(
  "a function keeps its order, and its own parameter keeps the name",
  needs("table functions"),
  async () => {
    const api = await serve(
      `create table tag (id int primary key, kind int);
     insert into tag values (1, 1), (2, 1), (3, 2), (4, 2);
     create function newest(distinct_on int) returns setof tag stable language sql as 'select * from tag where id < distinct_on order by id desc'`,
      { functions: ["newest"] },
    );
    expect(await api.data("{ newest(distinctOn: 4, distinctOn_: [kind]) { id } }")).toEqual({
      newest: ids(3, 2),
    });
  },
);
