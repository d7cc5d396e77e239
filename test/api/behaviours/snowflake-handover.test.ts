import { describe, expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../support/api.js";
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

async function create(api, inputs = [{}], options = {}) {
  const { createScans } = await api.data(
    "mutation ($inputs: [ScanCreateInput!]!) { createScans(inputs: $inputs, skipDuplicates: true) { nodes { id } } }",
    { inputs },
    options,
  );
  expect(createScans.nodes).toHaveLength(inputs.length);
  return createScans.nodes.map(({ id }) => id);
}

const store = (api, ids) =>
  api.sql(`insert into scan (id) values ${ids.map((id) => `('${id}')`).join(", ")}`);

describe.each(["bigint", "numeric(19)", "varchar(30)"])("a node's next holder, with %s keys,", (type) => {
  test("repeats no id when the clock has stepped back", async () => {
    const api = await serve(scans(type), config);
    const clock = stopClock();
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
    expect((await create(api)).map(timeOf)).toEqual([now]);
  });
});

test("its node's ids are passed even behind a great many of other nodes", async () => {
  const api = await serve(scans(), config);
  const { now } = stopClock();
  const others = Array.from({ length: 1200 }, (_, at) => idAt(now + 2 * hour, 3, at));
  await store(api, [idAt(now + hour, 517), ...others]);
  expect(timeOf(await create(api))).toBeGreaterThan(now + hour);
});

test("text keys that are no snowflakes do not matter", async () => {
  const api = await serve(scans("varchar(30)"), config);
  const { now } = stopClock();
  await store(api, [`${String(idAt(now + hour, 517)).slice(0, 12)}x`, "mine"]);
  expect((await create(api)).map(timeOf)).toEqual([now]);
});

test("deleted rows count", async () => {
  const api = await serve("create table scan (id bigint primary key, n int, deleted boolean)", config);
  stopClock();
  const [first] = await create(api);
  await api.data(`mutation { deleteScan(id: "${first}") { id } }`);
  const [second] = await create(await api.another());
  expect(BigInt(second)).toBeGreaterThan(BigInt(first));
});

test("each physical table is read before its first id, and only then", async () => {
  const physical = { tables: ["scan_*"], choose: ({ headers }) => headers["x-table"] };
  const api = await serve(
    "create table scan_a (id bigint primary key, n int); create table scan_b (id bigint primary key, n int)",
    { ...config, tables: { scan: { id: "snowflake", physical } } },
  );
  const { now } = stopClock();
  await api.sql(`insert into scan_b (id) values (${idAt(now + hour, 517)})`);
  const into = async (name) => {
    const [id] = await create(api, [{}], { headers: { "x-table": name } });
    return [timeOf(id) - now, api.statements.length];
  };
  const [first, second, third] = [await into("scan_a"), await into("scan_b"), await into("scan_b")];
  const usual = third[1];
  expect([first, second, third]).toEqual([
    [0, usual + 1],
    [hour + 1, usual + 1],
    [hour + 1, usual],
  ]);
});
