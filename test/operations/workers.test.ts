import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { databaseWith, eventually, gatewayBackends } from "../server/notes.js";
import { folderWith, runCommand, startCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { answerOf, ask, configFile, recordsOf, samplesOf, signal } from "./watching.js";

async function expectRefusal(args, cause, config = {}) {
  const { code, stdout, stderr } = await runCommand(["--workers", "2", "--port", "0", ...args], {
    files: configFile(config),
  });
  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(/^[^\n]+\n$/);
  expect(stderr).toMatch(cause);
}

test("the embedded database is refused", () => expectRefusal([], "embedded database"));

test("a fixed snowflake node is not shared", () =>
  expectRefusal(["--db", "postgres://127.0.0.1:1/unused"], "snowflakeNodes", { snowflakeNode: 4 }));

describe.skipIf(noServer)("workers", () => {
  test("a failure to start is one line, not one for each worker", async () =>
    expectRefusal(["--db", (await databaseWith()).url], "nothing", { tables: { nothing: {} } }));

  test("share a port, report once, are measured and reloaded together, and are replaced", async () => {
    const database = await databaseWith("create table note (id bigint primary key, body text)");
    const config = { snowflakeNodes: [11, 12], tables: { note: { id: "snowflake" } } };
    const cwd = folderWith(configFile(config));
    const flags = ["--workers", "2", "--metrics", "--log-format", "json"];
    const server = await startCommand(["--db", database.url, ...flags], { cwd });
    const logged = (pattern) => recordsOf(server).filter(({ msg }) => pattern.test(msg));
    expect(server.output.stdout.match(/Connected|Serving GraphQL/g)).toHaveLength(2);

    const nodes = new Set();
    let sent = 0;
    await eventually(async () => {
      sent++;
      const { data } = await answerOf(server.url, 'mutation { createNote(input: { body: "a" }) { id } }');
      return [...nodes.add(Number((BigInt(data.createNote.id) >> 12n) & 1023n))].sort();
    }).toEqual([11, 12]);
    await eventually(async () => {
      const samples = samplesOf((await ask(new URL("metrics", server.url))).body, "rowgate_requests_total");
      return [samples.map(({ worker }) => worker).sort(), samples.reduce((sum, { value }) => sum + value, 0)];
    }).toEqual([["1", "2"], sent]);

    signal(server, "SIGHUP");
    await eventually(() =>
      logged(/^Reloaded/)
        .map(({ worker }) => worker)
        .sort(),
    ).toEqual([1, 2]);

    // The replacement finds a config under which it would make the other worker's ids.
    const write = (text) => writeFileSync(join(cwd, "rowgate.config.json"), JSON.stringify(text));
    write({ ...config, snowflakeNodes: [12, 11] });
    process.kill(logged(/^Reloaded/).find(({ worker }) => worker === 2).pid, "SIGKILL");
    await eventually(() => logged(/^Worker 2 cannot start.*needs a restart/)).toHaveLength(1);
    expect(await answerOf(server.url, "{ __typename }")).toEqual({ data: { __typename: "Query" } });
    write(config);
    await eventually(() => logged(/^Worker 2 is serving again/)).toHaveLength(1);

    // Workers do not outlive a supervisor that is killed.
    await server.stop("SIGKILL");
    await eventually(() => database.sql(`select pid from ${gatewayBackends}`)).toEqual([]);
  });

  test("SIGTERM reaches a replacement that is still loading", async () => {
    const cwd = folderWith({
      "hold.mjs": `import { existsSync } from "node:fs";
        if (existsSync("held")) await new Promise(() => {
          console.error('{"msg":"Held."}');
          setInterval(() => process.connected || process.exit(), 100);
        });`,
    });
    const flags = ["--db", (await databaseWith()).url, "--workers", "2", "--log-format", "json"];
    const server = await startCommand(flags, { cwd, env: { NODE_OPTIONS: "--import ./hold.mjs" } });
    await ask(server.url, "{ __typename }");
    await eventually(() => recordsOf(server)).toHaveLength(1);
    writeFileSync(join(cwd, "held"), "");
    process.kill(recordsOf(server)[0].pid, "SIGKILL");
    await eventually(() => server.output.stderr).toContain("Held.");
    const { code, stderr } = await server.stop();
    expect(code).toBe(0);
    expect(stderr).not.toContain("Killing");
  });

  test("a connection on its way to a worker that dies is closed, and does not hang", async () => {
    const flags = ["--workers", "2", "--log-format", "json"];
    const server = await startCommand(["--db", (await databaseWith()).url, ...flags]);
    await ask(server.url, "{ __typename }");
    await eventually(() => recordsOf(server)).toHaveLength(1);
    const [{ pid }] = recordsOf(server);

    // A stopped worker is handed one connection, and no more until it has taken that.
    process.kill(pid, "SIGSTOP");
    const outcomes = [];
    try {
      for (let count = 0; count < 4; count++)
        ask(server.url, "{ __typename }").then(
          ({ status }) => outcomes.push(status),
          () => outcomes.push("cut"),
        );
      await eventually(() => outcomes).toEqual([200, 200, 200]);
    } finally {
      process.kill(pid, "SIGKILL");
    }
    await eventually(() => outcomes).toEqual([200, 200, 200, "cut"]);
  });
});
