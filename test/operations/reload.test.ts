import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { databaseWith, eventually, notes, whileLocked } from "../server/notes.js";
import { serve } from "../support/api.js";
import { folderWith, startCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { signal } from "./watching.js";

async function serveFolder(args, name, text) {
  const database = await databaseWith();
  const cwd = folderWith({ [name]: text });
  const server = await startCommand(["--db", database.url, ...args], { cwd });
  const logs = (pattern) => eventually(() => server.output.stderr).toMatch(pattern);
  const has = async (field) => !(await server.send(`{ ${field} }`)).errors;
  return { database, server, path: join(cwd, name), logs, has };
}

describe.skipIf(noServer)("reloading", () => {
  test("SIGHUP reads the config again, keeps the old one when it is broken or gone, and says what needs a restart", async () => {
    const config = (text) => `export default { ${text} };`;
    const { server, path, logs, has } = await serveFolder(
      [],
      "rowgate.config.mjs",
      config('tables: { note: { name: "Memo" } }'),
    );

    writeFileSync(path, config("tabels: {}"));
    signal(server, "SIGHUP");
    await logs(/old schema keeps serving.*Did you mean "tables"/);
    rmSync(path);
    signal(server, "SIGHUP");
    await logs(/old schema keeps serving.*does not exist/);
    expect(await has("memos { id }")).toBe(true);

    writeFileSync(
      path,
      config('tables: { note: { name: "Jot" } }, database: { poolSize: 2 }, metrics: true'),
    );
    signal(server, "SIGHUP");
    await logs(/until a restart: metrics, database.poolSize.\n.*Reloaded. Exposed 1 table/);
    expect([await has("jots { id }"), await has("memos { id }")]).toEqual([true, false]);
  });

  test("--watch follows the catalog and the config file, and a config that is ahead of its migration", async () => {
    const { database, server, path, logs, has } = await serveFolder(["--watch"], "rowgate.config.json", "{}");
    await database.sql("alter table note add stars int");
    await eventually(() => has("notes { stars }")).toBe(true);

    writeFileSync(path, '{ "tables": { "pin": { "name": "Tack" } } }');
    await logs(/The reload failed.*pin/);
    expect(await has("notes { stars }")).toBe(true);
    await database.sql("create table pin (id int primary key)");
    await eventually(() => has("tacks { id }")).toBe(true);

    const { code, stderr } = await server.stop();
    expect(code).toBe(0);
    expect(stderr.match(/Reloaded|The reload failed/g)).toEqual([
      "Reloaded",
      "The reload failed",
      "Reloaded",
    ]);
  });

  test("a request under way finishes on the schema that it began with", async () => {
    const { gateway, database } = await serve(notes);
    const { answer } = await whileLocked(database, "select from note for update", async (stuck) => {
      const answer = gateway.execute('mutation { updateNote(id: 1, input: { body: "late" }) { body } }');
      await stuck();
      await gateway.reload({ database: { url: database.url }, tables: { note: { name: "Memo" } } });
      return { answer };
    });
    expect(await answer).toEqual({ data: { updateNote: { body: "late" } } });
    expect(await gateway.execute("{ memos { body } }")).toEqual({ data: { memos: [{ body: "late" }] } });
  });
});
