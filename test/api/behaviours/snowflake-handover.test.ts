import { describe, expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { holdingTable } from "../../support/locks.js";
import { storedColumn } from "../../support/seeded.js";

const [epoch, hour, day] = [1_288_834_974_657, 3_600_000, 86_400_000];
const idAt = (ms, node, sequence = 0) => (BigInt(ms - epoch) << 22n) | BigInt(node * 4096 + sequence);
const timeOf = (id) => Number(BigInt(id) >> 22n) + epoch;
const config = { snowflakeNode: 517, tables: { scan: { id: "snowflake" } } };
const scans = (type = "bigint") => `create table scan (id ${type} primary key, n int)`;

/** Holds the clock still, so that every gateway would begin with the same id. */
function stopClock() {
  const now = Date.now();
  const clock = vi.spyOn(Date, "now").mockReturnValue(now);
  onTestFinished(() => clock.mockRestore());
  return { now, set: (ms) => clock.mockReturnValue(ms) };
}

async function create(api, inputs = [{}]) {
  const { createScans } = await api.data(
    "mutation ($inputs: [ScanCreateInput!]!) { createScans(inputs: $inputs, skipDuplicates: true) { nodes { id } } }",
    { inputs },
  );
  expect(createScans.nodes).toHaveLength(inputs.length);
  return createScans.nodes.map(({ id }) => id);
}

const store = (api, ids) =>
  api.sql(`insert into scan (id) values ${ids.map((id) => `('${id}')`).join(", ")}`);

describe.each(["bigint", "numeric(19)", "varchar(30)"])("a node's next holder, with %s keys,", (type) => {
  test("repeats no id when the clock has stepped back", async () => {
    const clock = stopClock();
    const api = await serve(scans(type), config);
    const made = await create(api, [{}, {}]);
    clock.set(clock.now + hour);
    made.push(...(await create(api, [{}, {}])));

    clock.set(clock.now);
    const next = await api.another();
    made.push(...(await create(next, [{}, {}])));
    clock.set(clock.now + hour);
    made.push(...(await create(next, [{}, {}])));
    expect(await storedColumn(api, "select id::text from scan order by id")).toEqual(made);
  });

  test("keeps to its clock past other nodes' ids and given ones", async () => {
    const api = await serve(scans(type), config);
    const { now } = stopClock();
    await store(api, [idAt(now + hour, 516), idAt(now + 2 * day, 517), idAt(now - 1, 517), 3]);
    expect((await create(await api.another())).map(timeOf)).toEqual([now]);
  });
});

test("its node's ids are passed even behind a great many of other nodes", async () => {
  const api = await serve(scans(), config);
  const { now } = stopClock();
  const others = Array.from({ length: 1200 }, (_, at) => idAt(now + 2 * hour, 3, at));
  await store(api, [idAt(now + hour, 517), ...others]);
  expect(timeOf(await create(await api.another()))).toBeGreaterThan(now + hour);
});

test("text keys that are no snowflakes do not matter", async () => {
  const api = await serve(scans("varchar(30)"), config);
  const { now } = stopClock();
  await store(api, [`${String(idAt(now + hour, 517)).slice(0, 12)}x`, "mine"]);
  expect((await create(await api.another())).map(timeOf)).toEqual([now]);
});

test("soft-deleted rows count", async () => {
  const api = await serve("create table scan (id bigint primary key, n int, deleted boolean)", config);
  stopClock();
  const [first] = await create(api);
  await api.data(`mutation { deleteScan(id: "${first}") { id } }`);
  const [second] = await create(await api.another());
  expect(BigInt(second)).toBeGreaterThan(BigInt(first));
});

test("every physical table counts, and a reload reads them again", async () => {
  const physical = { tables: ["scan_*"], choose: () => "scan_a" };
  const api = await serve(
    "create table scan_a (id bigint primary key, n int); create table scan_b (id bigint primary key, n int)",
    { ...config, tables: { scan: { id: "snowflake", physical } } },
  );
  const { now } = stopClock();
  await api.sql(`insert into scan_b (id) values (${idAt(now + hour, 517)})`);
  await api.gateway.reload();
  expect((await create(api)).map(timeOf)).toEqual([now + hour + 1]);
});

test("a leased node's ids are passed, and the log says so", async () => {
  const api = await serve(scans());
  const { now } = stopClock();
  await store(
    api,
    Array.from({ length: 1024 }, (_, node) => idAt(now + hour, node)),
  );
  const notices = [];
  const gateway = await api.database.open({
    tables: config.tables,
    log: ({ message }) => notices.push(message),
  });
  onTestFinished(() => gateway.close());
  const { data } = await gateway.execute("mutation { createScan(input: {}) { id } }");
  expect(timeOf(data.createScan.id)).toBe(now + hour + 1);
  expect(notices).toContainEqual(expect.stringContaining('"scan" has ids 3600 s ahead'));
});

test("a leased node goes on after its own ids, which end at another time than the other nodes'", async () => {
  const api = await serve(scans());
  const { now } = stopClock();
  await store(
    api,
    Array.from({ length: 999 }, (_, node) => idAt(now + hour + node, node)),
  );
  const [id] = await create(await api.another({ tables: config.tables }));
  const node = Number(BigInt(id) >> 12n) % 1024;
  expect(timeOf(id)).toBe(node < 999 ? now + hour + node + 1 : now);
});

test("the first write runs the same statements as the next", async () => {
  const api = await serve(scans(), config);
  await create(api);
  const first = api.statements;
  await create(api);
  expect(api.statements).toEqual(first);
});

describe("with row-level security", needs("row-level security"), () => {
  // Every server has this role, and it may do nothing.
  const role = "pg_signal_backend";

  test("a role that may only insert gets its ids", async () => {
    const api = await serve(
      `${scans()}; grant usage on schema public to ${role}; grant insert on scan to ${role}`,
      {
        ...config,
        database: { rowSecurity: { role } },
      },
    );
    await api.data("mutation { createScans(inputs: [{ n: 1 }]) { affectedCount } }");
    expect(await storedColumn(api, "select id::text from scan")).toEqual([expect.stringMatching(/^\d{19}$/)]);
  });
});

describe("a locked table", needs("a server"), () => {
  async function openUnderLock(api, limits) {
    const opened = { notices: [] };
    await holdingTable(api.database, "scan", async () => {
      const log = ({ message }) => opened.notices.push(message);
      opened.gateway = await api.database.open({ ...config, limits, log });
      onTestFinished(() => opened.gateway.close());
      if (limits.statementTimeoutMs < hour)
        await expect.poll(() => opened.notices.join()).toContain('The ids in "scan" were not read');
    });
    return opened;
  }

  test("does not hold up the start, and is read once it is free", async () => {
    const api = await serve(scans());
    const ahead = Date.now() + hour;
    await store(api, [idAt(ahead, 517)]);
    const { gateway, notices } = await openUnderLock(api, { statementTimeoutMs: hour });
    expect(notices.join()).toContain("still being read");
    await expect.poll(() => notices.join()).toContain("ahead of the clock");
    const { data } = await gateway.execute("mutation { createScan(input: {}) { id } }");
    expect(timeOf(data.createScan.id)).toBe(ahead + 1);
  });

  test("is logged when its read times out", async () => {
    const { notices } = await openUnderLock(await serve(scans()), { statementTimeoutMs: 3000 });
    expect(notices.join()).toContain("took too long");
  });
});

test("no node is leased until an id is made", needs("a PostgreSQL server"), async () => {
  const api = await serve(scans(), { tables: config.tables });
  const leases = () =>
    api.sql(`select objid from pg_locks join pg_database d on d.oid = database
      where locktype = 'advisory' and datname = current_database()`);
  expect(await leases()).toEqual([]);
  await create(api);
  expect(await leases()).toHaveLength(1);
});
