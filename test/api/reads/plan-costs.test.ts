// How much everyday reads take from the database. plan-answers.test.ts checks what they return.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { byDatabase, given, needs } from "../../support/capabilities.js";
import { createDatabase, native } from "../../support/database.js";
import { openCostMeter } from "../../support/read-cost.js";

const eventCount = 30_000;
/** Far less than a scan of the events, or of the fifth of them that account 1 has. */
const few = eventCount / 15;
const postgres = needs("PostgreSQL's catalog");

let database: Awaited<ReturnType<typeof createDatabase>>;
let cost: Awaited<ReturnType<typeof openCostMeter>>;

beforeAll(async () => {
  database = await createDatabase();
  await database.script(`
    create table digit (d int primary key);
    insert into digit select n from generate_series(0, 599) as n;
    create table account (id int primary key, name varchar(20) not null);
    create table event (id int primary key, account_id int not null references account (id), kind int not null,
      moment int not null, remark varchar(20));
    insert into account select d + 1, 'a' || (1599 - d) from digit;
    insert into event select n, case when n % 5 = 0 then 1 else 1 + n % 599 end, n % 3, n, 'text'
      from (select 1 + a.d * 600 + b.d as n from digit a, digit b where a.d < ${eventCount / 600}) as numbers order by n;
    create table list (id int primary key);
    create table list_account (list_id int not null references list (id), account_id int not null references account (id),
      primary key (list_id, account_id));
    insert into list select d from digit where d < 10;
    insert into list_account select list.id, account.id from list, account where account.id > list.id * 60;
    create index account_name on account (name);
    create index event_account on event (account_id, moment);
    create index event_moment on event (moment);
    create index event_kind on event (kind);
    ${given(
      "PostgreSQL's own types",
      `create table place (id int primary key, spot point);
       insert into place select n, point(n % 100, n / 100) from generate_series(1, 10000) as n;
       create index on place using gist (spot)`,
    )}`);
  await database.sql(native(byDatabase({ mysql: "analyze table account, event", other: "analyze" })));
  const distance = {
    type: "Double",
    args: { x: "Double!" },
    sql: (row, { x }) => sql`${row.spot} <-> point(${x}, 50)`,
  };
  cost = await openCostMeter(
    database,
    given("PostgreSQL's own types", { tables: { place: { computed: { distance } } } }, {}),
  );
});

afterAll(async () => {
  await cost?.close();
  await database.drop();
});

const byName = '{ account: { name: { eq: "a1300" } } }';
const either = `where: { or: [${byName}, { id: { eq: 5 } }] }`;

test("the meter sees a scan", async () => {
  const { rows } = await cost.of('{ events(where: { remark: { eq: "none" } }) { id } }');
  expect(rows).toBeGreaterThanOrEqual(eventCount);
});

test.each([
  "{ accounts(limit: 20) { eventsAggregate { max { moment } } } }",
  "{ accounts(limit: 20) { eventsAggregate { min { moment } max { moment } } } }",
  "{ eventsAggregate { min { moment } max { moment } } }",
  "{ accounts(where: { id: { lt: 9 } }, orderBy: [{ eventsAggregate: { max: { moment: DESC } } }]) { id } }",
  ...["gt: 0", "gte: 1", "eq: 0", "lt: 3", "eq: 2", "gt: $n", "in: [0, 1]"].map(
    (filter) =>
      `query ${filter.includes("$") ? "($n: Int = 2)" : ""} { accounts(where: { id: { lt: 9 }, events: { count: { ${filter} } } }) { id } }`,
  ),
  `{ events(${either}) { id } }`,
  `{ eventsConnection(${either}, first: 5, orderBy: [{ moment: DESC }]) { totalCount nodes { id account { name } } } }`,
  `{ eventsAggregate(${either}) { count } }`,
  '{ accounts(where: { or: [{ events: { some: { moment: { eq: 77 } } } }, { name: { eq: "a1300" } }] }) { id } }',
])("%s reads few rows", async (query) => {
  expect((await cost.of(query)).rows).toBeLessThan(few);
});

test.each([
  `or: [${byName}, { kind: { gte: 0 } }]`,
  `or: [${byName}, { remark: { eq: "text" } }]`,
  'or: [{ account: { name: { gt: "a" } } }, { id: { eq: 5 } }]',
])("%s, which most rows meet, stops at the limit", async (filter) => {
  const { rows } = await cost.of(`{ events(where: { ${filter} }, limit: 20) { id } }`);
  expect(rows).toBeLessThan(eventCount / 3);
});

describe.each([
  ["first", "after", "hasPreviousPage"],
  ["last", "before", "hasNextPage"],
])("with %s and %s, %s reads few rows", (size, side, flag) => {
  const middle = `where: { id: { eq: ${eventCount / 2} } }`;
  async function extraRows(orderBy, around = (field) => `{ ${field} }`) {
    const { data } = await cost.of(
      `{ eventsConnection(${middle}, orderBy: ${orderBy}) { pageInfo { endCursor } } }`,
    );
    const args = `orderBy: ${orderBy}, ${size}: 5, ${side}: "${data.eventsConnection.pageInfo.endCursor}"`;
    const rowsFor = async (more) =>
      (await cost.of(around(`eventsConnection(${args}) { nodes { id } ${more} }`))).rows;
    const page = await rowsFor("");
    return { page, flag: (await rowsFor(`pageInfo { ${flag} }`)) - page };
  }

  test.each(["[]", "[{ moment: ASC }]", "[{ moment: DESC }]"])("in the order %s", async (orderBy) => {
    expect((await extraRows(orderBy)).flag).toBeLessThan(100);
  });

  test("under a parent", postgres, async () => {
    expect(
      (await extraRows("[{ moment: DESC }]", (field) => `{ account(id: 1) { ${field} } }`)).flag,
    ).toBeLessThan(100);
  });
});

test("an order by a parent's column starts from its index, after a cursor too", postgres, async () => {
  const query = `query ($after: String) { eventsConnection(orderBy: [{ account: { name: ASC } }], first: 20, after: $after) {
    nodes { account { name } } pageInfo { endCursor hasPreviousPage } } }`;
  const { data } = await cost.of(
    "{ eventsConnection(where: { id: { eq: 299 } }, orderBy: [{ account: { name: ASC } }]) { pageInfo { endCursor } } }",
  );
  for (const after of [null, data.eventsConnection.pageInfo.endCursor])
    expect((await cost.of(query, { after })).rows).toBeLessThan(few);
});

test.each([
  ["", "select account_id, count(*) from event group by 1"],
  ["where: { id: { gt: 0 } }", "select account_id, count(*) from event group by 1"],
  [
    "where: { id: { in: [7, 8] } }",
    "select (select count(*) from event where account_id = a.id) from account a where id in (7, 8)",
  ],
])("an order by a count with the filter (%s) reads no more than it must", postgres, async (where, byHand) => {
  const { buffers } = await cost.of(
    `{ accounts(${where} orderBy: [{ eventsAggregate: { count: DESC } }], limit: 10) { id } }`,
  );
  expect(buffers).toBeLessThan(3 * (await cost.ofSql(byHand)).buffers);
});

test.each([
  "{ events(offset: 10000, limit: 20) { account { name } } }",
  "{ eventsPage(page: 501, size: 20) { nodes { account { name } } } }",
])("%s does not join the rows that it skips", async (query) => {
  const skipping = await cost.ofSql("select account_id from event order by id limit 20 offset 10000");
  expect((await cost.of(query)).rows).toBeLessThan(skipping.rows + 1000);
});

test(
  "an order by distance uses its index, and breaks ties by the key",
  needs("PostgreSQL's own types"),
  async () => {
    const order = "orderBy: [{ distance: { args: { x: 50 }, direction: ASC } }]";
    const expected = await database.sql("select id from place order by spot <-> point(50, 50), id limit 14");
    const list = await cost.of(`{ places(${order}, offset: 2, limit: 5) { id } }`);
    expect(list.data.places).toEqual(expected.slice(2, 7));
    const query = `query ($after: String) { page: placesConnection(${order}, first: 7, after: $after) { nodes { id } pageInfo { endCursor } } }`;
    const first = await cost.of(query);
    const second = await cost.of(query, { after: first.data.page.pageInfo.endCursor });
    expect([...first.data.page.nodes, ...second.data.page.nodes]).toEqual(expected);
    expect(Math.max(list.rows, first.rows, second.rows)).toBeLessThan(100);
  },
);

test("a limit on a many-to-many relation reads only its first rows", postgres, async () => {
  const { data, rows } = await cost.of("{ lists { accounts(limit: 2) { id name } } }");
  expect(data.lists[9].accounts.map(({ id }) => id)).toEqual([541, 542]);
  expect(rows).toBeLessThan(100);
});
