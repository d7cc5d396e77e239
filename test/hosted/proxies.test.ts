import { describe, expect, onTestFinished, test } from "vitest";
import { ask, startPooler, startStandby } from "../faults/servers.js";
import { databaseWith } from "../server/notes.js";
import { needs } from "../support/capabilities.js";
import { startProxy } from "../support/proxy.js";
import { codeOf, neon, open, startFilter, supavisor } from "./setup.js";

const tables = `
  create table sample (id int primary key, span interval, ratio float8);
  insert into sample values (1, '1 day 2 hours', 0.1::float8 + 0.2::float8);
  create table event (id bigint primary key);
  create view setting as select current_setting('statement_timeout') as timeout, current_setting('work_mem') as memory,
    current_setting('lock_timeout') as lock, pg_is_in_recovery() as standby,
    exists (select from pg_prepared_statements) as prepared;
  do $$ begin execute format('alter database %I set extra_float_digits = 0', current_database()); end $$`;
const read = "{ samples(where: { id: { eq: 1 } }) { span ratio } settings { timeout } }";
const exact = { data: { samples: [{ span: "P1DT2H", ratio: 0.1 + 0.2 }], settings: [{ timeout: "15s" }] } };
const ignoring =
  "ignore_startup_parameters = statement_timeout,jit,IntervalStyle,extra_float_digits,bytea_output,array_nulls";

const proxies = {
  "Neon's proxy": async (url) => (await startFilter(url, () => neon)).url,
  Supavisor: async (url) => (await startFilter(url, () => supavisor)).url,
  "PgBouncer, which refuses the settings": (url) => startPooler(url, 3),
  "PgBouncer, told to ignore the settings": (url) => startPooler(url, 3, ignoring),
};

describe("with no config", needs("a PostgreSQL server"), () => {
  test.each(Object.keys(proxies))("values, the timeout and writes are right behind %s", async (name) => {
    const database = await databaseWith(tables);
    const url = await proxies[name](database.url);
    const { send, lines } = await open(`${url}?work_mem=7MB&options=-c%20lock_timeout%3D3s`, {
      tables: { event: { id: "snowflake" } },
    });
    expect(await send(read)).toEqual(exact);
    expect((await send("{ settings { memory lock } }")).data.settings).toEqual([
      { memory: "7MB", lock: "3s" },
    ]);
    const write = (id) =>
      send(
        `mutation { createSample(input: { id: ${id}, span: "PT1M" }) { span } createEvent(input: {}) { __typename } }`,
      );
    const answers = await Promise.all(Array.from({ length: 30 }, (_, at) => write(at + 2)));
    expect(answers.map(({ data }) => data?.createSample.span)).toEqual(Array(30).fill("PT1M"));
    expect(await database.sql("select count(*)::int from event")).toEqual([{ count: 30 }]);
    expect(lines.filter((line) => line.includes("behind a pooler or proxy"))).toHaveLength(1);
  });

  test("a pooler is detected even when the server's defaults equal Rowgate's settings", async () => {
    const database = await databaseWith(tables);
    for (const setting of [
      "statement_timeout = 15000",
      "jit = off",
      "IntervalStyle = iso_8601",
      "extra_float_digits = 3",
    ])
      await database.sql(`alter database ${database.name} set ${setting}`);
    const { send } = await open(await startPooler(database.url, 2, ignoring));
    expect((await send("{ settings { prepared } }")).data.settings).toEqual([{ prepared: false }]);
  });

  test("a proxy that starts to drop the settings later is noticed", async () => {
    let forwarded: string[] | undefined;
    const proxy = await startFilter((await databaseWith(tables)).url, () => forwarded);
    const { send } = await open(proxy.url);
    expect(await send(read)).toEqual(exact);
    forwarded = supavisor;
    await Promise.all(
      Array.from({ length: 5 }, async () => {
        const answer = await send(read);
        if (answer.errors) expect(codeOf(answer)).toBe("UNAVAILABLE");
        else expect(answer).toEqual(exact);
      }),
    );
    proxy.dropConnections();
    await expect.poll(() => send(read)).toEqual(exact);
  });

  test("a replica is read back too, even one that answers only after start-up", async () => {
    const database = await databaseWith(tables);
    const standby = await startStandby(database.url);
    onTestFinished(() => standby.remove());
    const proxy = await startFilter(standby.url, () => supavisor);
    proxy.setSilent(true);
    const { send } = await open(database.url, { database: { replicas: [proxy.url] } });
    proxy.setSilent(false);
    await expect
      .poll(async () => (await send("{ settings { standby timeout } }")).data.settings)
      .toEqual([{ standby: true, timeout: "15s" }]);
    expect(await send(read)).toEqual(exact);
  });

  test("a server older than 13 is refused by name", async () => {
    const asked = "pg_catalog.current_setting('server_version_num')";
    const rewrite = () => (chunk) =>
      Buffer.from(chunk.toString("latin1").replace(asked, "'120022'".padEnd(asked.length)), "latin1");
    const proxy = await startProxy((await databaseWith()).url, { rewrite });
    await expect(open(proxy.url)).rejects.toThrow(
      "it is version 12, and Rowgate needs PostgreSQL 13 or later",
    );
  });
});

describe("database.pooler", needs("a PostgreSQL server"), () => {
  test.each([
    ["direct", undefined, "", true],
    ["direct", undefined, "?pgbouncer=true", false],
    ["Neon's proxy", false, "", false],
    ["Neon's proxy", "session", "", true],
    ["Supavisor", "session", "", false],
  ])("%s, set to %s, with the query %j: prepared is %s", async (name, pooler, query, prepared) => {
    const { url } = await databaseWith(tables);
    const { send } = await open((await (proxies[name]?.(url) ?? url)) + query, { database: { pooler } });
    expect(await send(read)).toEqual(exact);
    expect((await send("{ settings { prepared } }")).data.settings).toEqual([{ prepared }]);
  });

  test("detection leaves no setting on a shared connection", async () => {
    const url = await startPooler((await databaseWith(tables)).url, 1, ignoring);
    await (await open(url)).send(read);
    expect(await ask(url, "select timeout from setting")).toEqual([{ timeout: "0" }]);
  });
});
