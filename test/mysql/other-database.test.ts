import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folderWith, runCommand, startCommand } from "../support/command.js";
import { createDatabase } from "../support/database.js";

async function shop() {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script("create table item (id int primary key, n text); insert into item values (1, 'a')");
  return database;
}

test.each([[[]], [["--recommended"]]])(
  "a config from init %j follows the URL to another database",
  async (flags) => {
    const [production, staging] = [await shop(), await shop()];
    const cwd = folderWith();
    await runCommand(["init", "--db", production.url, ...flags], { cwd });
    expect(readFileSync(join(cwd, "rowgate.config.ts"), "utf8")).not.toContain(production.name);

    const { send, stop } = await startCommand(["--db", staging.url], { cwd });
    await send("mutation { deleteItem(id: 1) { id } }");
    await stop();
    expect(await production.sql("select id from item")).toEqual([{ id: 1 }]);
    expect(await staging.sql("select id from item")).toEqual([]);
  },
);

test("a config whose schemas leave out the URL's database gets a warning, and start-up names what it serves", async () => {
  const [production, staging] = [await shop(), await shop()];
  const files = { "rowgate.config.json": JSON.stringify({ database: { schemas: [production.name] } }) };
  const { stdout, stderr } = await (await startCommand(["--db", staging.url], { files })).stop();

  expect(stdout).toContain(`, but serving "${production.name}".`);
  expect(stderr).toContain(
    `WARNING: the URL names the database "${staging.name}", but every read and write goes to "${production.name}".`,
  );
});
