import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/cluster.js";
import { runCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { databaseWith } from "./notes.js";

/** Every password in these tests holds "hush", apart from the test server's own. */
async function expectOneLine(args, cause, options) {
  const { code, stdout, stderr } = await runCommand(args, options);
  expect(stderr).toMatch(/^[^\n]+\n$/);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/hush|test-only-password/);
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
}

async function occupiedPort(onConnection) {
  const server = createServer(onConnection).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server.address().port;
}

test.each(["serve", "schema"])("%s on a server that cannot be reached", async (command) => {
  const port = await freePort();
  await expectOneLine(
    [command, "--db", `postgres://admin:hush@127.0.0.1:${port}/shop`],
    new RegExp(`${port}.*refused`),
  );
});

test("a port where something other than PostgreSQL answers", async () => {
  const port = await occupiedPort((socket) =>
    socket
      .on("error", () => {})
      .resume()
      .end("HTTP/1.1 400 Bad Request\r\n\r\n"),
  );
  await expectOneLine(["--db", `postgres://admin:hush@127.0.0.1:${port}/shop`], "not PostgreSQL");
});

test.each([
  "admin:hush@127.0.0.1:PORT/shop",
  "postgres:/admin:hush@127.0.0.1:PORT/shop",
  "oracle://admin:hush@127.0.0.1:PORT/shop",
  "postgres://admin:hush@127.0.0.1:PORTx/shop",
  "postgres://admin:hush%zz@127.0.0.1:PORT/shop",
  "postgres://127.0.0.1:PORT/hush@127.0.0.1:PORT/shop",
  "postgres://127.0.0.1:hush#hush@127.0.0.1:PORT/shop",
  "host=127.0.0.1 port=PORT password=hush",
])("the malformed URL %s", async (url) => {
  const port = String(await freePort());
  // A misread URL must not reach a name server, or a real database on the default port.
  const files = {
    "offline.cjs":
      'require("node:dns").lookup = (...args) => setImmediate(args.at(-1), new Error("no look-ups"));',
  };
  const env = { NODE_OPTIONS: "--require ./offline.cjs", PGHOST: "127.0.0.1", PGPORT: port };
  await expectOneLine(["--db", url.replaceAll("PORT", port)], /URL|refused/, { files, env });
});

test("an empty --db, as an unset shell variable gives, does not fall back to the demo", () =>
  expectOneLine(["--db", ""], /url/i));

test.each(["0.0.0.0", "::"])("--host %s without --public", async (host) => {
  // With no database to reach, nothing could listen even if the refusal were missing.
  await expectOneLine(["--db", `postgres://127.0.0.1:${await freePort()}/shop`, "--host", host], "--public");
});

test.each(["http", "65536", "-1"])("--port %s", (port) => expectOneLine(["--port", port], "--port"));

test("a URL given to --database, which takes a name", async () => {
  const args = ["--database", "postgres://admin:hush@127.0.0.1:1/shop"];
  await expectOneLine(args, "use --db");
  await expectOneLine(args, '"shop"', {
    files: { "rowgate.config.json": '{ "databases": { "shop": {} } }' },
  });
});

test("a config file that is not there", () => expectOneLine(["--config", "missing.json"], "missing.json"));

test("a mistyped flag or command is refused, and a URL beside it keeps its password", async () => {
  const url = `postgres://admin:hush@127.0.0.1:${await freePort()}/shop`;
  for (const args of [[`--url=${url}`], [url], ["shema"]]) {
    const { code, stdout, stderr } = await runCommand(args);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    expect(stderr).toMatch(/unknown|too many/);
    expect(stderr).not.toContain("hush");
  }
});

describe.skipIf(noServer)("on a server", () => {
  const changed = async (parts) => Object.assign(new URL((await databaseWith()).url), parts).href;

  test("a wrong password", async () =>
    expectOneLine(["--db", await changed({ password: "hush" })], "password authentication failed"));

  test("no password", async () => expectOneLine(["--db", await changed({ password: "" })], /password/));

  test("an unknown database, named in the environment", async () =>
    expectOneLine([], /"nowhere" does not exist/, {
      env: { DATABASE_URL: await changed({ pathname: "/nowhere" }) },
    }));

  test("an unknown schema, beside a real one", async () =>
    expectOneLine(["--db", await changed({}), "--schema", "public,archive"], /schema.*archive/i));

  test("an empty database", async () =>
    expectOneLine(["--db", (await databaseWith("select")).url], /no table/i));

  test("a database whose tables are in another schema names that schema", async () => {
    const { url } = await databaseWith("create schema depot; create table depot.item (id int primary key)");
    await expectOneLine(["--db", url], "depot");
  });

  test("a port in use", async () => {
    const port = await occupiedPort();
    await expectOneLine(["--db", await changed({}), "--port", String(port)], new RegExp(`${port}.*in use`));
  });
});
