// A page that starts nine tenths of the way through a large table, beside the first page.
import { deepStrictEqual } from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { ask } from "../ask.mjs";
import { timeRequests } from "../measure.mjs";
import { sized } from "../settings.mjs";

const sizes = sized([1_000_000, 10_000_000], [5000, 50_000]);
/** Many rows tie on the first column, so a condition that seeks on that alone has far to scan. */
const shelfCount = sized(1000, 10);
const pageSize = 20;

const orders = [
  { name: "key", orderBy: "[]", sql: "id" },
  { name: "composite", orderBy: "[{ shelf: ASC }, { score: ASC }]", sql: "shelf, score, id" },
  { name: "mixed-direction", orderBy: "[{ shelf: ASC }, { score: DESC }]", sql: "shelf, score desc, id" },
];

async function createEntries({ script }, count) {
  await script(`
    create unlogged table entry (id int not null, shelf int not null, score int not null);
    insert into entry select n, (n - 1) / ${count / shelfCount}, n * 7919 % 99991 from generate_series(1, ${count}::bigint) as n;
    alter table entry add primary key (id);
    ${orders
      .slice(1)
      .map(({ sql }) => `create index on entry (${sql});`)
      .join("")}
    analyze entry`);
}

/** The first page and the deep one as requests, once their answers have been checked against plain SQL. */
async function pagesOf(server, order, count) {
  const idsOf = async (rest) =>
    (await server.database.rows(`select id from entry ${rest}`, [])).map(([id]) => id);
  const shelf = shelfCount * 0.9;
  const [before, ...deepIds] = await idsOf(
    `where shelf = ${shelf} and id > ${count * 0.9} order by ${order.sql} offset ${count / shelfCount / 2} limit ${pageSize + 1}`,
  );
  const connection = (args) => `entriesConnection(orderBy: ${order.orderBy}, ${args})`;
  const found = await ask(
    server,
    `{ ${connection(`where: { id: { eq: ${before} } }`)} { pageInfo { endCursor } } }`,
  );

  const query = `query ($after: String) {
    ${connection(`first: ${pageSize}, after: $after`)} { nodes { id shelf score } pageInfo { hasNextPage endCursor } }
  }`;
  async function checked(variables, ids) {
    const { nodes } = (await ask(server, query, variables)).entriesConnection;
    deepStrictEqual(
      nodes.map(({ id }) => id),
      [...ids],
    );
    return { query, variables, proof: `"id":${ids.at(-1)},` };
  }
  return {
    first: await checked({}, await idsOf(`order by ${order.sql} limit ${pageSize}`)),
    deep: await checked({ after: found.entriesConnection.pageInfo.endCursor }, deepIds),
  };
}

/** How often other sessions have read the whole table. A session reports its counts at the latest as it ends. */
async function wholeTableScans({ sql }) {
  const others = () =>
    sql`select from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()`;
  for (let tries = 0; tries < 100 && (await others()).length > 0; tries++) await sleep(50);
  await sql`select pg_stat_force_next_flush()`;
  const [{ scans }] =
    await sql`select seq_scan::int as scans from pg_stat_user_tables where relname = 'entry'`;
  return scans;
}

export const cursor = {
  name: "cursor",
  async measure(stage, record) {
    for (const count of sizes) {
      const database = await stage.ownDatabase(`entries_${count}`);
      await createEntries(database, count);
      const scansBefore = await wholeTableScans(database);
      const server = await stage.ownServer("rowgate", database, { name: `${count} rows` });
      const rows = `${count.toLocaleString("en-US")} rows`;
      for (const order of orders) {
        const { first, deep } = await timeRequests(stage, server, await pagesOf(server, order, count));
        const figure = `Deep page over the first, ${order.name} order, ${rows}`;
        record.check({ figure, value: deep / first, atMost: 1.5 });
        record.row({
          "Cursor pages in": rows,
          Order: order.name,
          "First ms": [first, 2],
          "Deep ms": [deep, 2],
        });
      }
      await server.stop();
      const value = (await wholeTableScans(database)) - scansBefore;
      record.check({ figure: `Statements that used no index, ${rows}`, value, unit: "", atMost: 0 });
    }
  },
};
