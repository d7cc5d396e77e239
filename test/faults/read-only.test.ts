import { describe, expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../src/dialects/open.js";
import { openPglite } from "../../src/dialects/postgres/pglite/data-directory.js";
import { needs } from "../support/capabilities.js";
import { createDatabase } from "../support/database.js";
import { ask, changed, startPooler, startStandby } from "./servers.js";

const tables = `
  create table note (id serial primary key, body text);
  insert into note (body) values ('first');
  create function scribble() returns int language sql as $$ insert into note (body) values ('x') returning id $$;
  create procedure escape() language plpgsql as $$ begin commit; set transaction read write; perform scribble(); end $$`;

const writes = [
  "insert into note (body) values ('x')",
  "with gone as (delete from note returning id) select * from gone",
  "select scribble()",
  "select nextval('note_id_seq')",
  "select * into copy from note",
  "select lo_create(0)",
  "explain analyze create table copy as select 1",
  "/* select */ call escape()",
  "-- select\ncommit",
  "/* /* */ select */ commit",
  "set default_transaction_read_only = off",
];

async function open(url, more = {}) {
  const options = { poolSize: 1, statementTimeoutMs: 10_000, readOnly: true, ...more };
  const database = await openDatabase(url, options, () => {});
  onTestFinished(() => database.close());
  return database;
}

async function serverWithNotes() {
  const database = await createDatabase();
  onTestFinished(() => database.drop());
  await database.script(tables);
  return database;
}

async function expectRefusals(access, statements = writes) {
  const ways = [
    (text) => access.run(text, []),
    (text) => access.transaction("write", (inner) => inner.savepoint((nested) => nested.run(text, []))),
    (text) => access.transaction("snapshot", (inner) => inner.run(text, [])),
  ];
  await access.run("select set_config('default_transaction_read_only', 'off', false)", []);
  for (const send of ways) {
    for (const text of statements)
      await expect(send(text), text).rejects.toMatchObject({
        code: "FORBIDDEN",
        message: "The database is read-only.",
      });
    await expect(send("select set_config('transaction_read_only', 'off', true)")).rejects.toThrow();
    expect([...(await send("/* a comment */ (select 1)"))]).toEqual([["1"]]);
  }
}

async function expectUntouched(database) {
  const state = `select (select json_agg(body) from note) as bodies, (select last_value::int from note_id_seq) as last,
    (select count(*)::int from pg_largeobject_metadata) as objects, to_regclass('copy') as copy`;
  expect(await database.sql(state)).toEqual([{ bodies: ["first"], last: 1, objects: 0, copy: null }]);
}

describe("a read-only connection refuses every write", needs("a PostgreSQL server"), () => {
  test("on a server, under a caller's role too", async () => {
    const database = await serverWithNotes();
    const server = await open(database.url);
    await expectRefusals(server);
    await expectRefusals(server.rowSecurity.withSettings({ role: "postgres" }));
    expect((await server.introspect(["public"], [])).tables).toHaveLength(1);
    await expectUntouched(database);
  });

  test("among reads that share a round trip", async () => {
    const database = await serverWithNotes();
    const server = await open(database.url);
    const texts = ["select body from note", "select scribble()", "select lo_create(0)"].flatMap((text) =>
      Array(6).fill(text),
    );
    const outcomes = await Promise.all(
      texts.map((text) =>
        server.run(text, [], undefined, false, true).then(
          ([row]) => row[0],
          (error) => error.code,
        ),
      ),
    );
    expect(outcomes).toEqual([...Array(6).fill("first"), ...Array(12).fill("FORBIDDEN")]);
    await expectUntouched(database);
  });

  test("behind PgBouncer, whose next client can still write", async () => {
    const database = await serverWithNotes();
    const url = await startPooler(database.url, 1);
    await expectRefusals(await open(url, { pooler: true }));
    await expectUntouched(database);
    expect(await ask(url, "select scribble()")).toEqual([{ scribble: 2 }]);
  });

  test("on a replica, which passes a write on to the primary", async () => {
    const database = await serverWithNotes();
    const standby = await startStandby(database.url);
    onTestFinished(() => standby.remove());
    const { replicas } = await open(database.url, {
      replicas: [changed(database.url, { port: standby.port })],
      maxReplicaLagMs: 60_000,
    });
    const run = (text) => replicas.reader(undefined).access.run(text, []);
    await expect.poll(async () => (await run("select pg_is_in_recovery()"))[0]).toEqual(["t"]);
    await expect(run("select scribble()")).rejects.toMatchObject({ code: "FORBIDDEN" });
    await expectUntouched(database);
  });

  test("on PGlite", async () => {
    const database = await openPglite("", () => {}, true);
    onTestFinished(() => database.close());
    const count = async () => (await database.run("select count(*) from pg_class", []))[0];
    const before = await count();
    await expectRefusals(database, [
      "select 1 into copy",
      "explain analyze create table copy as select 1",
      "commit",
    ]);
    expect(await count()).toEqual(before);
  });
});
