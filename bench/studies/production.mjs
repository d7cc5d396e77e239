// Everything that a deployment turns on, at once, on a mix of the five workloads.
import { deepStrictEqual } from "node:assert";
import { ask } from "../ask.mjs";
import { checkObserved } from "../check-observed.mjs";
import { operationFor } from "../contenders.mjs";
import { startDelayProxy } from "../databases/delay.mjs";
import { findPgbouncer, startPgbouncer } from "../databases/pgbouncer.mjs";
import { createTenantTables, customerRole, firstCaller } from "../databases/tenant-tables.mjs";
import { compareMix } from "../measure.mjs";
import { metricsToken } from "../tokens.mjs";
import { ownKey } from "../workloads/key.mjs";
import { nested } from "../workloads/nested.mjs";
import { ownPage } from "../workloads/page.mjs";
import { tenantCount } from "../workloads/sizes.mjs";
import { update } from "../workloads/update.mjs";
import { wide } from "../workloads/wide.mjs";
import { checkThroughput, recordBars, recordFigures } from "./figures.mjs";
import { auth, chinookGrants, readWhere, signTokens } from "./identity.mjs";

const delayMs = 1;

/** Out of twenty requests. */
const mix = [
  [ownKey, 10],
  [ownPage, 4],
  [update, 3],
  [nested, 2],
  [wide, 1],
];

/** The same rules as the policies of `createTenantTables`, which Rowgate's database user bypasses. */
const grants = {
  item: { read: { where: { or: [{ published: { eq: true } }, { ownerId: { eq: { $claim: "sub" } } }] } } },
  account: { ...readWhere("ownerId", "eq", "sub"), update: { columns: ["balance"] } },
  ...chinookGrants,
};

const variants = {
  rowgate: {
    config: {
      auth,
      roles: { [customerRole]: grants },
      tenant: { column: "tenant_id", shared: Object.keys(chinookGrants) },
      metrics: { token: metricsToken },
      logging: { format: "json" },
      database: { pooler: true },
    },
  },
  postgraphile: {
    flags: ["--production"],
    // Its switch for prepared statements, which PgBouncer before 1.21 cannot carry between transactions.
    env: { DATAPLAN_PG_PREPARED_STATEMENT_CACHE_SIZE: "0" },
  },
};

/** Each contender has its own pooler and proxy, so that no session setting of one reaches the other. */
async function deploy(stage, contender, database, tokens) {
  const pooler = await startPgbouncer(database);
  stage.afterStudy(pooler.stop);
  stage.versions.PgBouncer = pooler.version;
  const proxy = await startDelayProxy(stage.node, pooler.url, delayMs);
  stage.afterStudy(proxy.stop);
  const variant = { ...variants[contender], logsRequests: true };
  const server = await stage.ownServer(contender, { ...database, url: proxy.url }, variant);
  return { ...server, tokens, proxy };
}

async function canRead(server, table, id) {
  const byKey = `${table}By${table[0].toUpperCase()}${table.slice(1)}Id`;
  const query = `{ row: ${server.contender === "rowgate" ? table : byKey}(${table}Id: ${id}) { ${table}Id } }`;
  return (await ask(server, query, {}, { token: server.tokens[0] })).row !== null;
}

/** Each contender refuses in its own way, so the stored row decides. */
async function canUpdate(server, accountId) {
  const { query } = operationFor(update, server.contender);
  const variables = { accountId, balance: 7, version: 1, nextVersion: 2 };
  await ask(server, query, variables, { token: server.tokens[0] }).catch(() => {});
  const [{ balance }] = await server.database
    .sql`select balance from account where account_id = ${accountId}`;
  return balance === 7;
}

/** The figures would be of nothing if the rules were not in force. */
async function checkRules(server) {
  const { database } = server;
  await update.reset(database);
  for (const [kind, idsByTable] of Object.entries(firstCaller)) {
    const allowed = kind === "visible";
    for (const [table, ids] of Object.entries(idsByTable)) {
      for (const id of ids) {
        const stored = await database.rows(`select 1 from ${table} where ${table}_id = ${id}`, []);
        deepStrictEqual(stored.length, 1, `There is no ${table} ${id}.`);
        const did = `${allowed ? "did not let" : "let"} a caller`;
        if ((await canRead(server, table, id)) !== allowed)
          throw server.failure(`${did} read ${table} ${id}.`);
        if (table === "account" && (await canUpdate(server, id)) !== allowed)
          throw server.failure(`${did} update ${table} ${id}.`);
      }
    }
  }
}

async function recordDelay(record, { name, proxy }) {
  const { chunks, heldMs, cpuUs } = await proxy.totals();
  record.row({
    "Proxy of": name,
    "Mean delay under load ms": [heldMs / chunks, 2],
    "Added to an idle round trip ms": [await proxy.idleDelayMs(), 2],
    "Proxy CPU µs a round trip": [cpuUs / chunks],
  });
}

export const production = {
  name: "production",
  async measure(stage, record) {
    stage.requireChinook();
    findPgbouncer();
    const database = await createTenantTables(await stage.database(), await stage.ownDatabase("production"));
    // PostGraphile's attempt to restrain JIT is a session setting, which a pooler does not keep for it.
    await database.script("alter database production set jit = off");

    const tokens = await signTokens((at) => ({ role: customerRole, tenant: at % tenantCount }));
    const servers = [];
    for (const contender of Object.keys(variants).filter((name) => stage.options.contenders.includes(name)))
      servers.push(await deploy(stage, contender, database, tokens));
    for (const server of servers) await checkRules(server);

    // Behind the delay, PostGraphile needs longer than usual for the requests that prime it.
    const medians = await compareMix(stage, mix, servers, { primingSeconds: 30 });
    for (const server of servers) await checkObserved(server);
    checkThroughput(record, medians, { postgraphile: 3 }, "Throughput of the production mix");
    recordFigures(record, "production mix", medians);
    recordBars(record, "production", medians);
    for (const server of servers) await recordDelay(record, server);
  },
};
