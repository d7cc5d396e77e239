import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { databaseWith, notes } from "../server/notes.js";
import { folderWith, runCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { configFile } from "./watching.js";

test.skipIf(noServer)("schema, generate and check look at the API as --role sees it", async () => {
  const { url } = await databaseWith(`${notes} create table pin (id int primary key)`);
  const roles = { admin: "all", reader: { note: { read: true } } };
  const auth = { jwt: { secret: "a secret that is long enough for the test" } };
  const cwd = folderWith(configFile({ database: { url }, auth, roles }));
  const run = (...args) => runCommand(args, { cwd });

  const { stdout } = await run("schema", "--role", "reader");
  expect(stdout).toContain("type Note ");
  expect(stdout).not.toMatch(/type Pin |createNote/);
  await run("generate", "--out", "client", "--role", "reader");
  expect(readFileSync(join(cwd, "client/schema.graphql"), "utf8")).toContain(stdout);

  writeFileSync(join(cwd, "admin.graphql"), (await run("schema", "--role", "admin")).stdout);
  expect(await run("check", "admin.graphql", "--role", "reader")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Pin was removed"),
  });
  expect(await run("schema", "--role", "raeder")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^rowgate: .*"reader".*\n$/),
  });
});
