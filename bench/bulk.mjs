// One bulk create through Rowgate, beside the fastest way that the bare driver can insert the same rows.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { contenders } from "./contenders.mjs";
import { startServer } from "./setup/server.mjs";
import { percentile } from "./statistics.mjs";

const sizes = [50_000, 500_000];
const query =
  "mutation ($inputs: [ReadingCreateInput!]!) { createReadings(inputs: $inputs) { affectedCount } }";

const makeRows = (count) =>
  Array.from({ length: count }, (_, index) => ({
    id: index + 1,
    label: `Reading ${index + 1}`,
    amount: `${index % 10_000}.${String(index % 100).padStart(2, "0")}`,
    taken: new Date(1_700_000_000_000 + index * 1000).toISOString(),
    valid: index % 3 > 0,
  }));

/** Each starts from rows in memory, and includes its own encoding. Rowgate's time includes reading them from JSON. */
const bareInserts = {
  unnest(sql, rows) {
    const [id, label, amount, taken, valid] = Object.keys(rows[0]).map((name) =>
      rows.map((row) => row[name]),
    );
    return sql`insert into reading
      select * from unnest(${id}::int[], ${label}::text[], ${amount}::numeric[], ${taken}::timestamptz[], ${valid}::bool[])`;
  },
  recordset: (sql, rows) =>
    sql`insert into reading select * from json_populate_recordset(null::reading, ${JSON.stringify(rows)}::text::json)`,
};

function peakMegabytes(pid) {
  try {
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
  } catch {
    return null;
  }
}

async function measureSize(count, { node, database, options }) {
  const { sql, folder } = database;
  const rows = makeRows(count);
  const body = Buffer.from(JSON.stringify({ query, variables: { inputs: rows } }));
  const config = join(folder, "raised-limits.json");
  writeFileSync(
    config,
    JSON.stringify({ limits: { maxBatch: count, maxBodyBytes: body.length, statementTimeoutMs: 120_000 } }),
  );
  const rowgate = contenders.find(({ name }) => name === "rowgate");
  const profileName = options.profile && `bulk-${count}`;
  const server = await startServer(rowgate, {
    node,
    database,
    profileName,
    flags: count > sizes[0] ? ["--config", config] : [],
  });

  async function post() {
    const response = await fetch(`${server.origin}/graphql`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body,
    });
    const text = await response.text();
    if (!text.includes(`"affectedCount":${count}}`)) throw server.failure(`answered ${text.slice(0, 200)}`);
  }
  const ways = {
    rowgate: post,
    ...Object.fromEntries(
      Object.entries(bareInserts).map(([name, insert]) => [name, () => insert(sql, rows)]),
    ),
  };
  const times = Object.fromEntries(Object.keys(ways).map((name) => [name, []]));
  const digests = new Set();
  // The first round warms up.
  for (let round = 0; round <= options.rounds; round++) {
    for (const [name, insert] of Object.entries(ways)) {
      await sql`truncate reading`;
      const startedAt = performance.now();
      await insert();
      if (round > 0) times[name].push(performance.now() - startedAt);
      else
        digests.add((await sql`select md5(string_agg(reading::text, '' order by id)) from reading`)[0].md5);
    }
  }
  if (digests.size !== 1) throw new Error("The bulk inserts stored different rows.");
  const peakMb = peakMegabytes(server.pid);
  await server.stop();
  const { rowgate: rowgateMs, ...bare } = Object.fromEntries(
    Object.entries(times).map(([name, all]) => [name, percentile(all, 50)]),
  );
  return { rows: count, rowgateMs, bareMs: Math.min(...Object.values(bare)), peakMb };
}

export const bulk = {
  name: "bulk",
  async measure(stage) {
    await stage.database.sql`create table reading (
      id int primary key, label text not null, amount numeric(10, 2) not null, taken timestamptz not null, valid bool not null)`;
    const results = [];
    for (const count of sizes) results.push(await measureSize(count, stage));
    await stage.database.sql`drop table reading`;
    return {
      labels: [],
      headings: ["Rows in one create", "Rowgate ms", "Best bare insert ms", "Ratio", "Rowgate peak MB"],
      rows: results.map(({ rows, rowgateMs, bareMs, peakMb }) => [
        [rows],
        [rowgateMs],
        [bareMs],
        [rowgateMs / bareMs, 2],
        [peakMb],
      ]),
    };
  },
};
