import { createClient } from "graphql-ws";
import { describe, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { createGateway, createGateways } from "../../src/index.js";
import { databaseWith, eventually, gatewayBackends, notes } from "../server/notes.js";
import { runCommand, startCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { answerOf, ask, configFile, samplesOf, signal } from "./watching.js";

async function twoDatabases() {
  const shop = await databaseWith(`${notes} insert into note values (2, 'second')`);
  const crm = await databaseWith("create table lead (id int primary key); insert into lead values (7), (8)");
  const databases = {
    shop: { database: { url: shop.url } },
    crm: { database: { url: crm.url }, limits: { maxRows: 5 }, tables: { lead: { name: "Prospect" } } },
  };
  return { shop, crm, config: { limits: { maxRows: 1 }, databases } };
}

describe.skipIf(noServer)("several databases", () => {
  test("each has its own path, settings, metrics, reload and health", async () => {
    const { shop, crm, config } = await twoDatabases();
    // One variable must not stand in for either.
    const env = { DATABASE_URL: "postgres://127.0.0.1:1/unused" };
    const server = await startCommand(["--metrics"], { files: configFile(config), env });
    const at = (path) => new URL(path, server.url);
    const statusOf = async (path) => (await ask(at(path))).status;
    expect(server.output.stdout).toMatch(/^crm: Exposed 1 table/m);
    expect(await answerOf(at("/crm/graphql"), "{ prospects { id } }")).toEqual({
      data: { prospects: [{ id: 7 }, { id: 8 }] },
    });
    expect((await answerOf(at("/shop/graphql"), "{ notes { id } }")).errors).toMatchObject([
      { extensions: { code: "LIMIT_EXCEEDED" } },
    ]);
    for (const path of ["/graphql", "/other/graphql", "/other/readyz", "/__proto__/graphql"])
      expect(await statusOf(path), path).toBe(404);
    await eventually(async () =>
      samplesOf((await ask(at("/metrics"))).body, "rowgate_requests_total").map(({ database }) => database),
    ).toEqual(["crm", "shop"]);

    await shop.sql("alter table note add stars int default 5");
    await crm.sql("alter table lead rename to contact");
    signal(server, "SIGHUP");
    await eventually(() => server.output.stderr).toMatch(/\[shop\]: Reloaded/);
    await eventually(() => server.output.stderr).toMatch(/\[crm\]: The reload failed.*lead/);
    expect(await answerOf(at("/shop/graphql"), "{ note(id: 1) { stars } }")).toEqual({
      data: { note: { stars: 5 } },
    });

    expect(await statusOf("/readyz")).toBe(200);
    await shop.sql(`alter database ${crm.name} allow_connections false`);
    await shop.sql("select pg_terminate_backend(pid) from pg_stat_activity where datname = $1", [crm.name]);
    await eventually(() => statusOf("/crm/readyz")).toBe(503);
    expect(await Promise.all(["/shop/readyz", "/readyz", "/healthz"].map(statusOf))).toEqual([200, 503, 200]);
  });

  test("other commands look at the one that --database names", async () => {
    const files = configFile((await twoDatabases()).config);
    expect((await runCommand(["schema", "--database", "crm"], { files })).stdout).toContain("type Prospect ");
    expect(await runCommand(["schema"], { files })).toMatchObject({
      code: 1,
      stderr: "rowgate: The config has databases. Choose one with --database: shop, crm.\n",
    });
    expect((await runCommand(["doctor", "--database", "cmr"], { files })).stderr).toContain('mean "crm"');
  });

  test("createGateways serves them in a host, and gives each one's API", async () => {
    const gateways = await createGateways((await twoDatabases()).config);
    onTestFinished(() => gateways.close());
    expect(await gateways.databases.crm.execute("{ prospect(id: 7) { id } }")).toEqual({
      data: { prospect: { id: 7 } },
    });
    const response = await gateways.fetch("/api/shop/graphql?query={note(id:2){body}}");
    expect(await response.json()).toEqual({ data: { note: { body: "second" } } });
  });

  test("a WebSocket finds its database by the path, and its subscription is measured", async () => {
    const gateways = await createGateways({ ...(await twoDatabases()).config, metrics: true });
    onTestFinished(() => gateways.close());
    const { port } = await gateways.listen(0);
    const subscribe = (name) =>
      createClient({
        url: `ws://127.0.0.1:${port}/${name}/graphql`,
        webSocketImpl: WebSocket,
        retryAttempts: 0,
      }).iterate({ query: "subscription { prospect(id: 7) { id } }" });

    const results = subscribe("crm");
    expect((await results.next()).value).toEqual({ data: { prospect: { id: 7 } } });
    const { body } = await ask(`http://127.0.0.1:${port}/metrics`);
    expect(samplesOf(body, "rowgate_subscriptions")).toContainEqual({ database: "crm", value: 1 });
    expect(samplesOf(body, "rowgate_requests_total")).toMatchObject([
      { database: "crm", type: "subscription", value: 1 },
    ]);
    await results.return();
    await expect(subscribe("other").next()).rejects.toMatchObject({
      message: expect.stringContaining("404"),
    });
  });

  test("a key that an entry leaves undefined keeps the shared setting", async () => {
    const { config } = await twoDatabases();
    config.server = { introspection: false };
    Object.assign(config.databases.shop, {
      limits: { maxRows: undefined },
      server: { introspection: undefined },
    });
    const gateways = await createGateways(config);
    onTestFinished(() => gateways.close());
    const { url } = await gateways.listen(0);
    const errorsOf = async (query) => (await answerOf(new URL("/shop/graphql", url), query)).errors;
    expect(await errorsOf("{ notes { id } }")).toMatchObject([{ extensions: { code: "LIMIT_EXCEEDED" } }]);
    expect((await errorsOf("{ __schema { queryType { name } } }"))?.[0].message).toMatch(/introspection/i);
  });

  test("when one cannot start, it is named, and the others are closed", async () => {
    const { shop, config } = await twoDatabases();
    config.databases.crm.tables = { nothing: {} };
    await expect(createGateways(config)).rejects.toThrow(/^Database "crm": .*nothing/);
    await eventually(() => shop.sql(`select pid from ${gatewayBackends}`)).toEqual([]);
  });
});

const database = { url: "postgres://127.0.0.1:1/unused" };

test.each([
  [{ databases: {} }, "at least one"],
  [{ databases: { a: {} } }, "databases.a.database.url"],
  [{ databases: { "a/b": { database } } }, "part of its URL"],
  [{ databases: { a: { database, tabels: {} } } }, /Database "a".*Did you mean "tables"/],
  [{ databases: { a: { database, server: { port: 1 } } } }, "databases.a.server.port"],
  [{ database, databases: { a: { database } } }, "belongs in each"],
  [{ snowflakeNode: 3, databases: { a: { database }, b: { database } } }, "Node 3 is used twice"],
])("the mistake %j is refused", (config, message) => expect(createGateways(config)).rejects.toThrow(message));

test("createGateway does not pick one of several", () =>
  expect(createGateway({ databases: { a: { database } } })).rejects.toThrow("createGateways"));
