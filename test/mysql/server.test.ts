import { sql } from "drizzle-orm";
import { createPool } from "mysql2/promise";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { createGateway } from "../../src/app/gateway.js";
import { byDatabase, target } from "../support/capabilities.js";
import { startMysqlServer } from "../support/mysql-server.js";
import { freePort, password } from "../support/programs.js";

// A server whose every default is the unhelpful one.
const flags = [
  "--sql-mode=NO_BACKSLASH_ESCAPES,ANSI_QUOTES,PAD_CHAR_TO_FULL_LENGTH",
  "--default-time-zone=+08:00",
  "--auto-increment-increment=7",
  "--auto-increment-offset=3",
  "--innodb-autoinc-lock-mode=2",
  "--max-allowed-packet=4M",
  "--innodb-flush-log-at-trx-commit=2",
];
let server: Awaited<ReturnType<typeof startMysqlServer>>;
let client: ReturnType<typeof createPool>;
let url = "";

beforeAll(async () => {
  server = await startMysqlServer(target, flags);
  url = `${server.url}shop`;
  const setup = createPool({ uri: server.url, multipleStatements: true });
  await setup.query(`create database shop; use shop;
    create table item (id int auto_increment primary key, name varchar(5), n tinyint, body longtext);
    create table visit (id int primary key, instant timestamp(6) null, wall datetime(6), stamped datetime default current_timestamp, created_at datetime, updated_at timestamp null);
    create table stock (id int primary key, n int); insert into stock values (1, 0), (2, 0);
    create table scan (id bigint primary key)`);
  await setup.end();
  client = createPool({ uri: url, dateStrings: true, connectionLimit: 3 });
});

afterAll(async () => {
  await client?.end();
  server?.remove();
});

const rows = async (text) => (await client.query(text))[0];
const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

async function open(config = {}) {
  const gateway = await createGateway({ log: () => {}, ...config, database: { url, ...config.database } });
  onTestFinished(() => gateway.close());
  return async (query, variables) => {
    const init = {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ query, variables }),
    };
    const { data, errors } = await (await gateway.fetch("/graphql", init)).json();
    return errors ? errors[0].extensions.code : data;
  };
}

/** Another transaction, which holds what `statement` locks. */
async function holding(statement) {
  const other = await client.getConnection();
  await other.query("start transaction");
  await other.query(statement);
  onTestFinished(() => other.destroy());
  return other;
}

const waiting = async (pattern) =>
  (await rows(`select id as id from information_schema.processlist where info like '${pattern}'`)).map(
    ({ id }) => id,
  );

test("a lax sql_mode cuts and clamps nothing, and text stays text", async () => {
  const send = await open();
  const name = "'\\\"?";
  const { createItem } = await send(
    "mutation ($name: String) { createItem(input: { name: $name, n: 127 }) { id name } }",
    { name },
  );
  expect(createItem.name).toBe(name);
  expect(await send(`mutation { updateItem(id: ${createItem.id}, increment: { n: 1 }) { n } }`)).toBe(
    "BAD_USER_INPUT",
  );
  expect(await send('{ items(where: { name: { contains: "\\\\" } }) { name n } }')).toEqual({
    items: [{ name, n: 127 }],
  });
});

test("a bulk insert returns its own rows, though keys go in steps and others take them meanwhile", async () => {
  const send = await open();
  const create =
    "mutation ($inputs: [ItemCreateInput!]!) { createItems(inputs: $inputs) { nodes { id name n } } }";
  const batches = Array.from({ length: 12 }, (_, batch) =>
    Array.from({ length: 100 }, (_, n) => ({ name: `b${batch}`, n })),
  );
  const foreign = "insert into item (name) select 'other' from information_schema.collations";
  const [answers] = await Promise.all([
    Promise.all(batches.map((inputs) => send(create, { inputs }))),
    ...batches.map(() => rows(foreign)),
  ]);
  const nodes = answers.map(({ createItems }) => createItems.nodes);
  expect(nodes).toMatchObject(batches);
  expect(nodes.flat().sort((a, b) => a.id - b.id)).toEqual(
    await rows("select id, name, n from item where name like 'b%' order by id"),
  );
});

test("a write longer than a packet is sent in parts, and one row that is too long is refused", async () => {
  const send = await open();
  const create = "mutation ($inputs: [ItemCreateInput!]!) { createItems(inputs: $inputs) { nodes { n } } }";
  const inputs = [1, 2, 3, 4, 5].map((n) => ({ n, body: "x".repeat(2 ** 20) }));
  expect(await send(create, { inputs })).toEqual({ createItems: { nodes: inputs.map(({ n }) => ({ n })) } });
  expect(await send(create, { inputs: [{ body: "x".repeat(2 ** 22) }] })).toBe("LIMIT_EXCEEDED");
});

test("a timestamp is an instant, a datetime is never shifted, and defaults keep the server's zone", async () => {
  const since = new Date("2024-03-09T18:00:00Z");
  const send = await open({
    database: { timeZone: "Asia/Kolkata" },
    tables: {
      visit: {
        filters: {
          recent: { sql: (row) => sql`${row.instant} between ${since} and ${since} + interval 1 hour` },
        },
      },
    },
  });
  const times = { instant: "2024-03-09T18:30:00.123456Z", wall: "2024-03-10T02:30:00.123456" };
  const { createVisit } = await send(`mutation {
    createVisit(input: { id: 1, instant: "2024-03-09T13:30:00.123456-05:00", wall: "${times.wall}" }) { instant wall stamped createdAt updatedAt }
  }`);
  expect(createVisit).toMatchObject(times);
  expect(await rows("select instant, wall from visit")).toEqual([
    { instant: "2024-03-10 02:30:00.123456", wall: "2024-03-10 02:30:00.123456" },
  ]);
  const hoursAhead = (time) => (Date.parse(`${time}Z`) - Date.parse(createVisit.updatedAt)) / 3_600_000;
  expect([hoursAhead(createVisit.stamped), hoursAhead(createVisit.createdAt)]).toEqual([8, 5.5]);

  expect(
    await send(`{
      visits(where: { instant: { in: ["${times.instant}"] }, recent: true }) { id }
      visitsAggregate { max { instant } }
      visitsGrouped(by: [instant], bucket: { instant: QUARTER }, timeZone: "America/New_York") { key { instant } }
    }`),
  ).toEqual({
    visits: [{ id: 1 }],
    visitsAggregate: { max: { instant: times.instant } },
    visitsGrouped: [{ key: { instant: "2024-01-01T05:00:00Z" } }],
  });
});

test("the calendar's first and last day leave a range open, though the server's zone would shift them out of it", async () => {
  await rows("replace into visit (id, instant) values (2, '2020-01-01')");
  onTestFinished(() => rows("delete from visit where id = 2"));
  const send = await open();
  for (const [from, to] of [
    ["0001-01-01T00:00:00Z", "9999-12-31T23:59:59Z"],
    ["0001-01-01T00:00:00+14:00", "9999-12-31T23:59:59-10:00"],
  ]) {
    const where = `{ id: { eq: 2 }, instant: { between: { from: "${from}", to: "${to}" } } }`;
    expect(await send(`{ visits(where: ${where}) { id } }`)).toEqual({ visits: [{ id: 2 }] });
    expect(
      await send(`mutation { updateVisitsWhere(where: ${where}, input: { wall: null }) { affectedCount } }`),
    ).toEqual({
      updateVisitsWhere: { affectedCount: 1 },
    });
  }
});

test("a slow read and a slow write time out, and write nothing", async () => {
  const slow = (row) => sql`${row.n} + 1 + sleep(60)`;
  const send = await open({
    limits: { statementTimeoutMs: 2000 },
    tables: {
      stock: { computed: { slow: { type: "Int", sql: slow } }, updates: { crawl: { set: { n: slow } } } },
    },
  });
  expect(
    await Promise.all([
      send("{ stocks { slow } }"),
      send("mutation { updateStock(id: 1, apply: { crawl: true }) { n } }"),
    ]),
  ).toEqual(["TIMEOUT", "TIMEOUT"]);
  await until(async () => expect(await send("{ stock(id: 1) { n } }")).toEqual({ stock: { n: 0 } }));
});

test("an operation that loses a deadlock is undone whole, and run again", async () => {
  const send = await open();
  // The transaction that has written less is the one that the server undoes.
  const other = await holding("insert into item (name) select 'heavy' from information_schema.collations");
  await other.query("update stock set n = n where id = 2");
  const answer = send(
    "mutation { a: updateStock(id: 1, increment: { n: 1 }) { n } b: updateStock(id: 2, increment: { n: 1 }) { n } }",
  );
  await until(async () => expect(await waiting("update %stock%''2''%")).toHaveLength(1));
  await other.query("update stock set n = n where id = 1");
  await other.query("rollback");
  expect(await answer).toEqual({ a: { n: 1 }, b: { n: 1 } });
});

test("a connection lost inside a transaction leaves nothing written", async () => {
  const send = await open();
  const before = await rows("select n from stock order by id");
  const other = await holding("update stock set n = n where id = 2");
  const answer = send(
    "mutation { a: updateStock(id: 1, increment: { n: 1 }) { n } b: updateStock(id: 2, increment: { n: 1 }) { n } }",
  );
  await until(async () => expect(await waiting("update %stock%''2''%")).toHaveLength(1));
  await rows(`kill ${await waiting("update %stock%''2''%")}`);
  expect(await answer).toBe("UNAVAILABLE");
  await other.query("rollback");
  expect(await rows("select n from stock order by id")).toEqual(before);
});

test("a connection lost during a write that commits by itself leaves the outcome unknown", async () => {
  const send = await open();
  await holding("insert into stock values (3, 0)");
  const answer = send("mutation { createStock(input: { id: 3 }) { id } }");
  await until(async () => expect(await waiting("insert into %stock%")).toHaveLength(1));
  await rows(`kill ${await waiting("insert into %stock%")}`);
  // MySQL has to read the row after it, so there the write is inside a transaction.
  expect(await answer).toBe(byDatabase({ mariadb: "OUTCOME_UNKNOWN", mysql: "UNAVAILABLE" }));
});

test("start-up says why it cannot connect, and shows no password", async () => {
  const failure = (address) => open({ database: { url: address } }).then(String, (error) => error.message);
  const messages = [
    await failure(url.replace(password, "hunter2")),
    await failure(`${server.url}nowhere`),
    await failure(url.replace(/:\d+\//, `:${await freePort()}/`)),
    await failure(url.replace(password, "hunter2/x")),
    await failure(`${url}?ssl-mod=REQUIRED`),
    await failure(`${url}?ssl-mode=VERIFY_IDENTITY`),
    await failure(`${url}?ssl-mode=VERIFY_CA`),
    await failure(server.url),
  ];
  expect(messages).toEqual(
    [
      "Access denied for user 'tester'",
      "Unknown database 'nowhere'",
      "connection was refused",
      "percent-encode",
      "ssl-mode",
      "needs a host name",
      "needs ssl-ca",
      "names no database",
    ].map((part) => expect.stringContaining(part)),
  );
  expect(messages.join()).not.toMatch(new RegExp(`hunter2|${password}`));
});

test("it serves again after the server restarts, and leases a new snowflake node", async () => {
  const send = await open({ tables: { scan: { id: "snowflake" } } });
  const nodeIsLeased = async () => {
    const { createScan } = await send("mutation { createScan(input: {}) { id } }");
    const node = (BigInt(createScan.id) >> 12n) & 1023n;
    expect(await rows(`select is_free_lock('rowgate snowflake ${node}') as free`)).toEqual([{ free: 0 }]);
  };
  await nodeIsLeased();
  await server.stop();
  expect(await send("{ stocks { id } }")).toBe("UNAVAILABLE");
  await server.start();
  await until(nodeIsLeased);
});
