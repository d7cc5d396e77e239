import { buildSchema, lexicographicSortSchema, printSchema } from "graphql";
import { auditServer } from "graphql-http";
import { describe, expect, test } from "vitest";
import { freePort } from "../support/cluster.js";
import { runCommand, startCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { databaseWith, eventually, gatewayBackends, notes, whileLocked } from "./notes.js";

test("with no database named, it serves the demo and says so", async () => {
  const server = await startCommand([]);
  expect(await server.send("{ __typename }")).toEqual({ data: { __typename: "Query" } });
  const { code, stdout, stderr } = await server.stop("SIGINT");
  expect(stdout + stderr).toContain("demo");
  expect(code).toBe(0);
});

test("--help names the commands and the flags", async () => {
  const { code, stdout } = await runCommand(["--help"]);
  expect(code).toBe(0);
  for (const word of ["serve", "schema", "--db", "--config", "--port", "--public"])
    expect(stdout).toContain(word);
});

describe.skipIf(noServer)("serve", () => {
  test("reports what it exposed, skipped and guessed, and passes every graphql-http audit", async () => {
    const { url, name } = await databaseWith(`${notes}
      create table pin (id int primary key, note_id int references note, version int, deleted_at timestamptz);
      create view short_note as select id from note;
      create table flyway_schema_history (installed_rank int primary key)`);
    const port = await freePort();
    const server = await startCommand(["serve", "--db", url, "--port", String(port)]);
    expect(server.url).toBe(`http://127.0.0.1:${port}/graphql`);
    const results = await auditServer({ url: server.url });
    expect(new Set(results.map(({ status }) => status))).toEqual(new Set(["ok"]));

    const { stdout, stderr } = await server.stop();
    for (const part of [
      name,
      /2 tables, 1 view/,
      /Skipped.*flyway_schema_history/,
      /Guessed.*version/,
      /Guessed.*deleted_at/,
    ])
      expect(stdout).toMatch(part);
    expect(stdout).not.toContain(new URL(url).password);
    expect(stderr).toBe("");
  });

  test("--log-sql prints statements and no values", async () => {
    const server = await startCommand(["--db", (await databaseWith()).url, "--log-sql"]);
    const create = "mutation ($body: String) { createNote(input: { id: 471147, body: $body }) { body } }";
    expect(await server.send(create, { body: "needle" })).toEqual({
      data: { createNote: { body: "needle" } },
    });
    expect((await server.send(create, { body: "needle" })).errors).toHaveLength(1);
    await server.send('{ notes(where: { body: { eq: "needle" } }) { body } note(id: 471147) { id } }');
    const { stdout, stderr } = await server.stop();
    expect(stderr).toMatch(/insert into .*"note"/);
    expect(stderr).toMatch(/select .*"note"/);
    expect(stdout + stderr).not.toMatch(/needle|471147/);
  });

  test("on SIGTERM it takes no new request, finishes the one under way, and exits with 0", async () => {
    const database = await databaseWith();
    const server = await startCommand(["--db", database.url]);
    const { answer, ended } = await whileLocked(database, "lock table note", async (stuck) => {
      const answer = server.send('mutation { updateNote(id: 1, input: { body: "last" }) { body } }');
      await stuck();
      const ended = server.stop("SIGTERM");
      await eventually(() => server.send("{ __typename }").catch(() => "refused")).toBe("refused");
      return { answer, ended };
    });
    expect(await answer).toEqual({ data: { updateNote: { body: "last" } } });
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
    expect(await database.sql("select body from note")).toEqual([{ body: "last" }]);
    await eventually(() => database.sql(`select pid from ${gatewayBackends}`)).toEqual([]);
  });
});

describe.skipIf(noServer)("schema", () => {
  test("prints sorted SDL and nothing else, whatever order the tables were made in", async () => {
    const tables = [
      "create table zebra (id int primary key, b text, a text);",
      "create table ant (id int primary key);",
    ];
    const print = async (script) => runCommand(["schema", "--db", (await databaseWith(script.join(""))).url]);
    const one = await print(tables);
    expect(one).toMatchObject({ code: 0, stderr: "" });
    expect(one.stdout).toContain("type Zebra implements Node");
    expect(one.stdout).toBe(`${printSchema(lexicographicSortSchema(buildSchema(one.stdout)))}\n`);
    expect(await print(tables.toReversed())).toEqual(one);
  });
});

describe.skipIf(noServer)("settings", () => {
  const configOf = (config) => ({ "rowgate.config.json": JSON.stringify(config) });

  test("--db beats DATABASE_URL, which beats .env, which beats the config file", async () => {
    const urlOf = async (table) => (await databaseWith(`create table ${table} (id int primary key)`)).url;
    const config = configOf({ database: { url: await urlOf("from_config") } });
    const files = { ...config, ".env": `DATABASE_URL=${await urlOf("from_file")}\n` };
    const env = { DATABASE_URL: await urlOf("from_environment") };
    const source = async (args, options) =>
      /type From(\w+) implements/.exec((await runCommand(["schema", ...args], options)).stdout)?.[1];
    expect(await source(["--db", await urlOf("from_flag")], { files, env })).toBe("Flag");
    expect(await source([], { files, env })).toBe("Environment");
    expect(await source([], { files })).toBe("File");
    expect(await source([], { files: config })).toBe("Config");
  });

  test("--config picks the file, and --schema and --port beat it", async () => {
    const { url } = await databaseWith(
      `${notes} create schema depot; create table depot.item (id int primary key)`,
    );
    const [unused, port] = [await freePort(), await freePort()];
    const chosen = {
      database: { url, schemas: ["depot"] },
      server: { port: unused },
      limits: { maxRows: 7 },
    };
    const files = { ...configOf({ unknownKey: true }), "other.json": JSON.stringify(chosen) };
    const server = await startCommand(
      ["--config", "other.json", "--schema", "public, depot", "--port", String(port)],
      { files },
    );
    expect(new URL(server.url).port).toBe(String(port));
    expect(await server.send("{ notesPage { size } depotItems { id } }")).toEqual({
      data: { notesPage: { size: 7 }, depotItems: [] },
    });
  });
});
