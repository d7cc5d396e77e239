import { describe, expect, test } from "vitest";
import { noServer } from "../support/database.js";
import { hostile, merged, toolsOn } from "./tools.js";

describe.skipIf(noServer)("inspect", () => {
  test("lists each table with its type, operations, fields and relations", async () => {
    const tools = await toolsOn(`
      create table author (id int primary key, pen_name text, password text);
      create table book (id int primary key, author_id int references author)`);
    expect(await tools.json("inspect")).toMatchObject({
      tables: [
        { name: "author", type: "Author", key: ["id"], fields: ["id", "penName"], relations: ["books"] },
        { name: "book", operations: ["read", "create", "update", "upsert", "delete"], relations: ["author"] },
      ],
      functions: [],
      findings: [{ kind: "guessed", subject: "author.password" }],
    });
    const text = await tools.output(["inspect"]);
    expect(text).toContain(
      "author → Author (read, create, update, upsert, delete)\n    key: id\n    fields: id, penName\n",
    );
    expect(text).toContain(
      'to change: tables: { author: { columns: { password: { access: "readWrite" } } } }',
    );
  });

  test("each printed line removes its finding", async () => {
    const tools = await toolsOn(`
      create table ${hostile("note")} (id uuid primary key, version int, deleted_at timestamptz, created_at timestamptz, ${hostile("password")} text);
      create table coded (code text not null unique);
      create table keyless (code text);
      create table schema_migrations (code text primary key);
      create table event (id int primary key) partition by list (id);
      create table event_1 partition of event default;
      create table query (id int primary key);
      create table twin (id int primary key, a_b int, "aB" int);
      create table box (id int primary key); create table boxes (id int primary key)`);
    const { findings } = await tools.json("inspect");
    expect(new Set(findings.map(({ kind }) => kind))).toEqual(
      new Set(["skipped", "guessed", "renamed", "warning"]),
    );
    const text = await tools.output(["inspect"]);
    expect(text).not.toContain("\u001b");
    const printed = [...new Set([...text.matchAll(/^ {4}to change: (.*)$/gm)].map(([, line]) => line))];
    expect(new Set(printed)).toEqual(new Set(findings.map(({ config }) => config)));
    const lines = printed.map((line, at) => line.replace('["…"]', '["code"]').replace("…", `Chosen${at}`));
    expect((await tools.json("inspect", merged(lines))).findings).toEqual([]);
  });

  test("a table's own line hides it, and no other", async () => {
    const tools = await toolsOn(
      `create schema audit; create table note (id int); create table audit.note (id int);
      create table "no*" (id int); create table ${hostile("note")} (id int)`,
      "--schema",
      "public,audit",
    );
    const { tables } = await tools.json("inspect");
    expect(tables).toHaveLength(4);
    for (const table of tables) {
      const left = (await tools.json("inspect", table.config)).tables;
      expect(left.map(({ name }) => name)).toEqual(
        tables.filter((each) => each !== table).map(({ name }) => name),
      );
    }
  });
});
