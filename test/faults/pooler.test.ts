import { SignJWT } from "jose";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/index.js";
import { databaseWith, notes, whileLocked } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { startCommand } from "../support/command.js";
import { checkLedger, ledgerTables, startLoad } from "./ledger.js";
import { expectNothingRemembered, memos, reader } from "./memos.js";
import { ask, startPooler } from "./servers.js";

async function open(url, config = {}) {
  const gateway = await createGateway({
    ...config,
    database: { url, pooler: true, ...config.database },
    log: () => {},
  });
  onTestFinished(() => gateway.close());
  return gateway;
}

describe("behind PgBouncer in transaction mode", needs("a PostgreSQL server"), () => {
  test("one server connection remembers no caller and no statement", async () => {
    const database = await databaseWith(memos);
    const url = await startPooler(database.url, 1);
    const secret = "a test-only secret of more than 32 bytes";
    const config = {
      database: {
        url,
        pooler: true,
        rowSecurity: { role: reader, settings: { "app.who": { $claim: "sub" } } },
      },
      auth: { jwt: { secret }, anonymousRole: "guest" },
    };
    const server = await startCommand([], { files: { "rowgate.config.json": JSON.stringify(config) } });
    async function send(sub, query) {
      const token = new SignJWT({ sub }).setProtectedHeader({ alg: "HS256" }).setExpirationTime("1h");
      const authorization = `Bearer ${await token.sign(Buffer.from(secret))}`;
      const headers = { "content-type": "application/json", ...(sub && { authorization }) };
      return (await fetch(server.url, { method: "POST", headers, body: JSON.stringify({ query }) })).json();
    }
    await expectNothingRemembered(send, database.sql);

    const callers = Array.from({ length: 60 }, (_, at) => [undefined, "u1", "u2"][at % 3]);
    const answers = await Promise.all(callers.map((sub) => send(sub, "{ memos { owner } }")));
    expect(answers).toEqual(callers.map((owner) => ({ data: { memos: owner ? [{ owner }] : [] } })));
    const left =
      "select current_user as role, current_setting('app.who') as who, current_setting('statement_timeout') as timeout";
    expect(await ask(url, left)).toEqual([{ role: "postgres", who: "", timeout: "0" }]);
  });

  test("writes survive killed backends", async () => {
    const database = await databaseWith(ledgerTables);
    const config = { database: { url: await startPooler(database.url, 2), pooler: true } };
    const server = await startCommand([], { files: { "rowgate.config.json": JSON.stringify(config) } });
    const load = startLoad(server.url);
    while (load.tally.failures.length === 0) {
      await load.progress();
      await database.sql(`select pg_terminate_backend(pid) from pg_stat_activity
        where datname = current_database() and application_name = 'rowgate'`);
    }
    await load.progress();
    const tally = await load.stop();
    await checkLedger(database.sql, tally);
    expect(["UNAVAILABLE", "OUTCOME_UNKNOWN"]).toEqual(expect.arrayContaining(tally.failures));
  });

  test("values are exact whatever the database's own output settings", async () => {
    const database = await databaseWith(
      "create table sample (id int primary key, day date, span interval, ratio float8, blob bytea)",
    );
    for (const setting of [
      "DateStyle = German",
      "IntervalStyle = postgres",
      "extra_float_digits = -5",
      "bytea_output = escape",
    ])
      await database.sql(`alter database ${database.name} set ${setting}`);
    const gateway = await open(await startPooler(database.url, 2));
    const input = { id: 1, day: "2024-03-09", span: "P1DT2H", ratio: 0.1 + 0.2, blob: "AP8=" };
    const fields = "{ id day span ratio blob }";
    const write = `mutation ($input: SampleCreateInput!) { createSamples(inputs: [$input]) { nodes ${fields} } again: deleteSamplesWhere(where: { id: { eq: 2 } }) { affectedCount } }`;
    expect((await gateway.execute(write, { input })).data.createSamples.nodes).toEqual([input]);
    expect(await gateway.execute(`{ samples ${fields} }`)).toEqual({ data: { samples: [input] } });
  });

  test("JIT is off, as it is without a pooler unless the URL turns it on", async () => {
    const { url } = await databaseWith("create view setting as select current_setting('jit') as jit");
    const seen = [];
    for (const database of [
      { url: await startPooler(url, 1), pooler: true },
      { url, pooler: false },
      { url: `${url}?jit=on`, pooler: false },
    ]) {
      const gateway = await open(database.url, { database });
      seen.push((await gateway.execute("{ settings { jit } }")).data.settings[0].jit);
    }
    expect(seen).toEqual(["off", "off", "on"]);
  });

  test("the statement timeout holds", async () => {
    const database = await databaseWith(notes);
    const gateway = await open(await startPooler(database.url, 2), { limits: { statementTimeoutMs: 500 } });
    await whileLocked(database, "lock table note", async () => {
      for (const query of [
        "{ notes { id } }",
        "mutation { a: deleteNote(id: 1) { id } b: deleteNote(id: 2) { id } }",
      ])
        expect((await gateway.execute(query)).errors[0].extensions.code).toBe("TIMEOUT");
    });
  });

  test("a write that times out in PgBouncer's queue is not in doubt", async () => {
    const database = await databaseWith(notes);
    const url = await startPooler(database.url, 1, "query_wait_timeout = 2");
    const gateway = await open(url, { limits: { statementTimeoutMs: 600_000 } });
    await whileLocked(database, "lock table note", async (stuck) => {
      gateway.execute("{ notes { id } }");
      await stuck();
      const { errors } = await gateway.execute("mutation { createNote(input: { id: 2 }) { id } }");
      expect(errors[0].extensions.code).toBe("UNAVAILABLE");
    });
    expect(await database.sql("select id from note")).toEqual([{ id: 1 }]);
  });

  test("a snowflake node is held while its gateway lives, without holding back vacuum", async () => {
    const database = await databaseWith("create table event (id bigint primary key)");
    await database.sql(`alter database ${database.name} set idle_in_transaction_session_timeout = '1min'`);
    const url = await startPooler(database.url, 4);
    const config = { tables: { event: { id: "snowflake" } } };
    const gateways = [await open(url, config), await open(url, config)];
    const nodes = [];
    for (const gateway of gateways) {
      const { data } = await gateway.execute("mutation { createEvent(input: {}) { id } }");
      nodes.push(Number((BigInt(data.createEvent.id) >> 12n) & 1023n));
    }
    const leases = () =>
      database.sql(`select objid::int as node, backend_xmin as horizon from pg_locks join pg_stat_activity using (pid)
        where locktype = 'advisory' and datname = current_database() order by objid`);
    expect(await leases()).toEqual(nodes.toSorted((a, b) => a - b).map((node) => ({ node, horizon: null })));
    await gateways[0].close();
    await expect.poll(leases).toEqual([{ node: nodes[1], horizon: null }]);
  });
});
