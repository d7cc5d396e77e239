// The buffers that everyday operations read in large tables, beside hand-written SQL that gives the same answer.
import { deepStrictEqual } from "node:assert";
import { ask } from "../ask.mjs";
import { sized } from "../settings.mjs";

const accountCount = sized(50_000, 500);
const eventCount = sized(5_000_000, 50_000);
const placeCount = sized(500_000, 5000);
const skipped = eventCount / 5;
const middle = eventCount / 2;

/** A fifth of the events belong to account 7, and 50 are of the kind "rare". The rest are spread evenly. */
const tables = `
  create unlogged table account (id int primary key, name text not null);
  insert into account select n, md5(n::text) from generate_series(1, ${accountCount}) as n;
  create unlogged table event (id int not null, account_id int not null, kind text not null, created_at timestamptz not null);
  insert into event select n, case when n % 5 = 0 then 7 else 1 + n * 7919 / 5 % ${accountCount} end,
    case when n % ${eventCount / 50} = 1 then 'rare' else 'common' || n % 4 end, to_timestamp(1700000000 + n)
    from generate_series(1, ${eventCount}::bigint) as n;
  alter table event add primary key (id), add foreign key (account_id) references account;
  create index on account (name);
  create index on event (account_id, created_at);
  create index on event (created_at);
  create index on event (kind);
  create unlogged table place (id int primary key, spot point not null);
  insert into place select n, point(n % 1000, n / 1000) from generate_series(1, ${placeCount}) as n;
  create index on place using gist (spot)`;

// With one connection, every request meets the statements that earlier ones prepared.
const config = `import { sql } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};
export default { database: { poolSize: 1 }, tables: { place: { computed: {
  distance: { type: "Double", sql: (row) => sql\`\${row.spot} <-> point(500, 2)\` },
} } } };`;

/** `sql` returns the values of the answer, row by row. `earlier` are the variables of requests that come first. */
const operations = ({ cursor, name }) => ({
  "A rare value after common ones": {
    query:
      "query ($v: String) { events(where: { kind: { eq: $v } }, orderBy: [{ createdAt: DESC }], limit: 20) { id } }",
    earlier: Array(7).fill({ v: "common1" }),
    variables: { v: "rare" },
    sql: "select id from event where kind = 'rare' order by created_at desc, id limit 20",
  },
  "Order by a parent's column": {
    query: "{ events(orderBy: [{ account: { name: ASC } }], limit: 20) { id } }",
    sql: "select e.id from event e join account a on a.id = e.account_id order by a.name, e.id limit 20",
  },
  "The latest child of each parent": {
    query: "{ accounts(limit: 20) { eventsAggregate { max { createdAt } } } }",
    sql: `select to_char((select max(created_at) from event where account_id = a.id) at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
      from account a order by id limit 20`,
  },
  "Parents with a count above 0": {
    query: "{ accounts(where: { events: { count: { gt: 0 } } }, limit: 20) { id } }",
    sql: "select id from account a where exists (select from event where account_id = a.id) order by id limit 20",
  },
  "A relation filter under OR": {
    query:
      "query ($n: String, $id: Int) { events(where: { or: [{ account: { name: { eq: $n } } }, { id: { eq: $id } }] }) { id } }",
    variables: { n: name, id: 5 },
    sql: `select id from event where account_id = any(array(select id from account where name = '${name}')) or id = 5 order by id`,
  },
  "hasPreviousPage in the middle": {
    query: `query ($after: String) { eventsConnection(orderBy: [{ createdAt: ASC }], first: 20, after: $after) {
      nodes { id } pageInfo { hasPreviousPage } } }`,
    variables: { after: cursor },
    sql: [
      `select id from event where (created_at, id) > (to_timestamp(${1700000000 + middle}), ${middle}) order by created_at, id limit 20`,
      `select true from event where created_at <= to_timestamp(${1700000000 + middle}) order by created_at desc limit 1`,
    ],
  },
  "Order by a count": {
    query: "{ accounts(orderBy: [{ eventsAggregate: { count: DESC } }], limit: 10) { id } }",
    sql: `select id from account left join (select account_id as id, count(*) from event group by 1) as counts using (id)
      order by coalesce(count, 0) desc, id limit 10`,
  },
  "A large offset with a parent": {
    query: `{ events(offset: ${skipped}, limit: 20) { account { name } } }`,
    sql: `select name from (select id, account_id from event order by id offset ${skipped} limit 20) e
      join account a on a.id = e.account_id order by e.id`,
  },
  "Order by a computed distance": {
    query: "{ places(orderBy: [{ distance: ASC }], limit: 20) { id } }",
    sql: `select id from (select id, spot <-> point(500, 2) as distance from place order by 2 fetch first 20 rows with ties) as nearest
      order by distance, id limit 20`,
  },
});

const valuesIn = (data) =>
  typeof data === "object" && data ? Object.values(data).flatMap(valuesIn) : [data];

/** The second run is counted, because the first also reads the catalog. */
async function buffersOf({ sql }, work) {
  await work();
  await sql`select pg_stat_statements_reset()`;
  const values = valuesIn(await work());
  const [{ buffers }] = await sql`select sum(shared_blks_hit + shared_blks_read)::int as buffers
    from pg_stat_statements where query not like '%pg_stat_statements%'`;
  if (!buffers) throw new Error("pg_stat_statements counted no buffers.");
  return { buffers, values };
}

/** A vacuumed database with these tables, whose statements are counted. */
export async function measuredDatabase(stage, name, script, extension) {
  const database = await stage.ownDatabase(name, extension);
  await database.script(`create extension pg_stat_statements; ${script}`);
  await database.script("vacuum analyze");
  await database.script(
    `alter database ${name} set pg_stat_statements.track = 'top'; set pg_stat_statements.track = 'top'`,
  );
  return database;
}

/** Checks that each operation gives the answer of its SQL, and reads at most `atMost` times the buffers. */
export async function compareBuffers({ database, server, record }, all, atMost) {
  for (const [label, { query, variables, earlier = [], sql }] of Object.entries(all)) {
    for (const each of earlier) await ask(server, query, each);
    const own = await buffersOf(database, () => ask(server, query, variables));
    const byHand = await buffersOf(database, () =>
      Promise.all([sql].flat().map((text) => database.rows(text, []))),
    );
    deepStrictEqual(own.values, byHand.values, `${label}: the answers differ`);
    record.check({
      figure: `${label}: buffers over hand-written SQL`,
      value: own.buffers / byHand.buffers,
      atMost,
    });
    record.row({ Operation: label, Buffers: [own.buffers], "By hand": [byHand.buffers] });
  }
}

export const plans = {
  name: "plans",
  async measure(stage, record) {
    const database = await measuredDatabase(stage, "plans", tables);
    const server = await stage.ownServer("rowgate", database, { config });
    const { eventsConnection } = await ask(
      server,
      `{ eventsConnection(where: { id: { eq: ${middle} } }, orderBy: [{ createdAt: ASC }]) { pageInfo { endCursor } } }`,
    );
    const [[name]] = await database.rows("select name from account where id = 100", []);

    const all = operations({ cursor: eventsConnection.pageInfo.endCursor, name });
    await compareBuffers({ database, server, record }, all, 3);
  },
};
