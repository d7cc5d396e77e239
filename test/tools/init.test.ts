import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { noSamples, serveSample, title } from "../samples/sample.js";
import { folderWith, runCommand } from "../support/command.js";
import { noServer } from "../support/database.js";
import { hostile, toolsOn } from "./tools.js";

/** Writes the starter config, and expects the same SDL with it as without. */
async function expectSameApi(url, ...flags) {
  const cwd = folderWith();
  const without = await runCommand(["schema", "--db", url, ...flags], { cwd });
  expect(await runCommand(["init", "--db", url, ...flags], { cwd })).toMatchObject({
    code: 0,
    stdout: "Wrote rowgate.config.ts.\n",
  });
  const { code, stdout, stderr } = await runCommand(["schema", "--db", url], { cwd });
  expect(code, stderr).toBe(0);
  expect(stdout.split("\n")).toEqual(without.stdout.split("\n"));
  return cwd;
}

describe.skipIf(noServer)("init", () => {
  test("writes out every guess, on hostile names too, and no part of the URL", async () => {
    const guesses = "version int, deleted_at timestamptz, created_at timestamptz, updated_at timestamp";
    const { database, run } = await toolsOn(`
      create schema ${hostile("other")};
      create table ${hostile("note")} (id uuid primary key, ${guesses}, ${hostile("password")} text);
      create table ${hostile("other")}.note (code text not null unique, ${guesses});
      create table "__proto__" (id int primary key, "__proto__" text);
      create table constructor (id int primary key, "isDeleted" boolean, "toString" text);
      create table "a.b*" (n int); create view "1" as select 1 as n`);
    const cwd = await expectSameApi(
      database.url,
      "--schema",
      `public,${hostile("other").slice(1, -1).replace('""', '"')}`,
    );
    const { tables, findings } = JSON.parse((await run(["inspect", "--json"], { cwd })).stdout);
    expect(tables).toHaveLength(6);
    expect(findings.filter(({ kind }) => kind === "guessed")).toEqual([]);
    const { password, host } = new URL(database.url);
    for (const part of [password, host, database.name])
      expect(readFileSync(join(cwd, "rowgate.config.ts"), "utf8")).not.toContain(part);
  });

  test.each([
    ["rowgate.config.ts", []],
    ["rowgate.config.json", []],
    ["rowgate.config.json", ["--config", "./rowgate.config.js"]],
    ["own.mjs", ["--config", "own.mjs"]],
  ])("neither replaces nor rivals %s, given %j", async (name, flags) => {
    const { run } = await toolsOn("create table note (id int primary key)");
    const cwd = folderWith({ [name]: "{}" });
    expect(await run(["init", ...flags], { cwd })).toMatchObject({
      code: 1,
      stderr: `rowgate: ${name} exists already, and was left as it is.\n`,
    });
    expect(readdirSync(cwd)).toEqual([name]);
    expect(readFileSync(join(cwd, name), "utf8")).toBe("{}");
  });

  test("writes the file that --config names, if that can hold comments", async () => {
    const { run } = await toolsOn("create table note (id int primary key)");
    const cwd = folderWith();
    expect((await run(["init", "--config", "own.json"], { cwd })).code).toBe(1);
    expect((await run(["init", "--config", "own.mjs"], { cwd })).code).toBe(0);
    expect(readdirSync(cwd)).toEqual(["own.mjs"]);
    expect((await run(["schema", "--config", "own.mjs"], { cwd })).stdout).toContain("type Note ");
  });
});

describe.skipIf(noSamples).each(["chinook", "northwind", "pagila"])(title("init on %s"), (name) => {
  const api = serveSample(name);
  test("gives the same API as no config", () => expectSameApi(api.database.url));
});
