// One bulk create through Rowgate, beside the fastest way that the bare driver can insert the same rows.
import { post } from "../ask.mjs";
import { peakMegabytes } from "../load/usage.mjs";
import { sized } from "../settings.mjs";
import { percentile } from "../statistics.mjs";

const usualCount = sized(50_000, 500);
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

/** Ten times the usual rows need raised limits. */
function raisedLimits(count, body) {
  const rows = { maxBatch: count, maxListLength: count, maxJsonValues: count * 20 };
  return { limits: { ...rows, maxBodyBytes: body.length, statementTimeoutMs: 120_000 } };
}

async function measureSize(stage, database, count, rounds) {
  const { sql } = database;
  const rows = makeRows(count);
  const body = Buffer.from(JSON.stringify({ query, variables: { inputs: rows } }));
  const config = count > usualCount ? raisedLimits(count, body) : undefined;
  const server = await stage.ownServer("rowgate", database, { name: `${count} rows`, config });

  async function create() {
    const { text } = await post(server, body, { timeoutSeconds: 120 });
    if (!text.includes(`"affectedCount":${count}}`)) throw server.failure(`answered ${text.slice(0, 200)}`);
  }
  const ways = {
    rowgate: create,
    ...Object.fromEntries(
      Object.entries(bareInserts).map(([name, insert]) => [name, () => insert(sql, rows)]),
    ),
  };
  const times = Object.fromEntries(Object.keys(ways).map((name) => [name, []]));
  const digests = new Set();
  // The first round warms up.
  for (let round = 0; round <= rounds; round++) {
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
  return { rowgateMs, bareMs: Math.min(...Object.values(bare)), peakMb };
}

export const bulk = {
  name: "bulk",
  async measure(stage, record) {
    const database = await stage.ownDatabase("bulk");
    await database.sql`create table reading (
      id int primary key, label text not null, amount numeric(10, 2) not null, taken timestamptz not null, valid bool not null)`;
    async function time(count, rounds) {
      const figures = await measureSize(stage, database, count, rounds);
      record.row({
        "Rows in one create": [count],
        "Rowgate ms": [figures.rowgateMs],
        "Best bare insert ms": [figures.bareMs],
        "Rowgate peak MB": [figures.peakMb],
      });
      return figures;
    }

    const usual = await time(usualCount, stage.options.rounds);
    const label = `${usualCount.toLocaleString("en-US")} rows in one create`;
    record.check({
      figure: `${label}: time over the best bare insert`,
      value: usual.rowgateMs / usual.bareMs,
      atMost: 3,
    });
    record.check({ figure: `${label}: peak memory`, value: usual.peakMb, unit: "MB", below: 400 });
    const value = (await time(usualCount * 10, 1)).rowgateMs / usual.rowgateMs;
    // In proportion to the rows, give or take a fifth.
    record.check({ figure: "Time for ten times the rows", value, atMost: 12 });
  },
};
