import { describe, expect, test } from "vitest";
import { needs } from "../support/capabilities.js";
import { folderWith, runCommand, startCommand } from "../support/command.js";
import { databaseWith } from "./notes.js";

// Each command has its own tests in the extended project. These use them in turn on one database.
describe("the commands", needs("a PostgreSQL server"), () => {
  const member = "create table member (id serial primary key, name text, user_pass text)";

  test("a doubt that inspect lists is settled by the recommended config, and check sees the change", async () => {
    const { url } = await databaseWith(member);
    const { doubts } = JSON.parse((await runCommand(["inspect", "--json", "--db", url])).stdout);
    expect(doubts).toMatchObject([{ kind: "secret", table: "member", column: "user_pass" }]);

    const cwd = folderWith({ "saved.graphql": (await runCommand(["schema", "--db", url])).stdout });
    await runCommand(["init", "--recommended", "--db", url], { cwd });
    expect(await runCommand(["check", "saved.graphql", "--db", url], { cwd })).toMatchObject({
      code: 1,
      stdout: expect.stringContaining("Member.userPass was removed."),
    });
  });

  test("workers serve with the settings for a pooler, and log each request as JSON", async () => {
    const { url } = await databaseWith(member);
    const files = { "rowgate.config.json": JSON.stringify({ database: { pooler: true } }) };
    const server = await startCommand(["--db", url, "--workers", "2", "--log-format", "json"], { files });
    expect(await server.send('mutation Join { createMember(input: { name: "Ann" }) { id } }')).toEqual({
      data: { createMember: { id: 1 } },
    });
    await expect.poll(() => server.output.stderr).toMatch(/^\{.*"Join".*\}$/m);
  });
});
