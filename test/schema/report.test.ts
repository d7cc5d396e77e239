import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { has, needs } from "../support/capabilities.js";
import { reportLine } from "./shape.js";

test("the report counts what is exposed, and names each guess", async () => {
  const api = await serve(`
    create table team (id uuid primary key);
    create table account (id int primary key, team_id uuid references team, password text,
      version int, deleted_at timestamptz, created_at timestamptz);
    create view digest as select id from account`);
  expect(api.gateway.report[1]).toBe("Exposed 2 tables, 1 view and 2 relations.");
  for (const column of [
    "account.password",
    "account.version",
    "account.deleted_at",
    "account.created_at",
    ...(has("a uuid type") ? ["team.id"] : []),
  ]) {
    expect(reportLine(api, /^Guessed/)).toContain(column);
  }
});

test("the report stays short, and no name can break its lines", async () => {
  const keyless = Array.from({ length: 50 }, (_, n) => `create table t${n} (n int);`).join("");
  const api = await serve(`${keyless} create table "a\nb\u001b[2J" (n int)`);
  expect(api.gateway.report).toHaveLength(3);
  expect(api.gateway.report[2]).toMatch(/and 43 more$/);
  expect(api.gateway.report.join("")).not.toMatch(/\p{Cc}/u);
});

test("the report names the database but not its password", needs("a server"), async () => {
  const api = await serve("create table item (id int primary key)");
  expect(api.gateway.report[0]).toContain(api.database.name);
  expect(api.gateway.report.join("\n")).not.toContain(new URL(api.database.url).password);
});
