import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, onTestFinished, test } from "vitest";
import { hangUp } from "../../src/core/request-state.js";
import { openSqlite } from "../../src/dialects/sqlite/driver/database.js";
import { serve } from "../support/api.js";
import { startCommand } from "../support/command.js";
import { native } from "../support/database.js";

const numbers = (count) => `with recursive c(n) as (select 1 union all select n + 1 from c limit ${count})`;
const endless = `${numbers(-1)} select count(*) as total from c`;

const schema = native(`create table note (id integer primary key, title text);
  create view forever as ${endless};
  create trigger stuck after insert on note when new.title = 'stuck' begin select total from forever; end`);

async function open(options = {}) {
  const { database: file } = await serve(schema);
  const database = await openSqlite(file.url, { poolSize: 2, statementTimeoutMs: 600_000, ...options });
  onTestFinished(() => database.close());
  return { database, file };
}

const insert = (session, title) => session.run("insert into note (title) values (?1)", [title]);
const titles = async (session) => (await session.run("select title from note order by id", [])).flat();
const timeout = { code: "TIMEOUT" };

test("a read times out, and its connection serves the next one", async () => {
  const { database } = await open({ poolSize: 1, statementTimeoutMs: 500 });
  await expect(database.run(endless, [])).rejects.toMatchObject(timeout);
  await expect(
    database.transaction("snapshot", (snapshot) => snapshot.run(endless, [])),
  ).rejects.toMatchObject(timeout);
  expect(await titles(database)).toEqual([]);
});

test("a read stops when its client disconnects, and others are answered until then", async () => {
  const { database } = await open();
  const requestState = {};
  const slow = database.run(endless, [], requestState).catch((error) => error);
  await insert(database, "a");
  expect(await titles(database)).toEqual(["a"]);
  hangUp(requestState);
  expect(await slow).toMatchObject(timeout);
});

test("the readiness ping is answered while slow reads hold the pool", async () => {
  const { database } = await open({ poolSize: 1, poolWaitMs: 10 });
  const requestState = {};
  const slow = database.run(endless, [], requestState).catch((error) => error);
  await expect(titles(database)).rejects.toMatchObject({ code: "UNAVAILABLE" });
  await expect(database.pingOutsidePool(60_000)).resolves.toBeUndefined();
  hangUp(requestState);
  await slow;
});

test("a write that times out is undone with its transaction, and frees the write lock", async () => {
  const { database, file } = await open({ statementTimeoutMs: 500 });
  const writing = database.transaction("write", async (transaction) => {
    await insert(transaction, "undone");
    await transaction.savepoint((inner) => insert(inner, "stuck"));
  });
  await expect(writing).rejects.toMatchObject(timeout);
  await file.script(native("insert into note (title) values ('theirs')"));
  await insert(database, "ours");
  expect(await titles(database)).toEqual(["theirs", "ours"]);
});

test("of writes that share a commit, one that times out fails alone", async () => {
  const { database } = await open({ statementTimeoutMs: 1000 });
  const outcomes = await Promise.allSettled(["a", "stuck", "b"].map((title) => insert(database, title)));
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, "TIMEOUT", undefined]);
  expect(await titles(database)).toEqual(["a", "b"]);
});

test("garbage collection does not wait for a running statement, however many came before it", async () => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const { database } = await open({ poolSize: 1 });
  for (let number = 0; number < 600; number++)
    expect((await database.run(`select ${number}`, []))[0]).toEqual([String(number)]);
  const requestState = {};
  const slow = database.run(endless, [], requestState).catch((error) => error);
  for (let turn = 0; turn < 3; turn++) {
    await insert(database, "a");
    collect();
  }
  hangUp(requestState);
  expect(await slow).toMatchObject(timeout);
});

test("the command answers beside endless statements, and stops on SIGTERM", async () => {
  const { database } = await serve(schema);
  const config = { limits: { statementTimeoutMs: 600_000 }, server: { drainTimeoutMs: 0 } };
  const { url, send, stop } = await startCommand(["--db", database.url, "--config", "config.json"], {
    files: { "config.json": JSON.stringify(config) },
  });
  const slow = [1, 2, 3, 4].map((limit) => `{ forevers(limit: ${limit}) { total } }`);
  const answered = [];
  for (const query of [...slow, 'mutation { createNote(input: { title: "stuck" }) { id } }'])
    send(query).then(
      (response) => answered.push(response),
      () => {},
    );
  const tryLock = () =>
    database.script(native("begin immediate; rollback")).then(
      () => "free",
      (error) => error.message,
    );
  await expect.poll(tryLock).toMatch(/locked/);

  expect((await fetch(new URL("/healthz", url))).status).toBe(200);
  expect(await send("{ notes { id } }")).toEqual({ data: { notes: [] } });
  expect(answered).toEqual([]);
  expect((await stop()).code).toBe(0);
  expect(await database.sql("select id from note")).toEqual([]);
});

test("a result is refused at the row that makes it too large", async () => {
  const { database } = await open({ maxResponseBytes: 1000 });
  const megabytes = (count) => `${numbers(count)} select hex(zeroblob(500000)) || n from c`;
  // The rows never end, so only a check on the way can refuse them.
  await expect(database.run(megabytes(-1), [])).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  const rows = await database.run(megabytes(10), []);
  expect(rows.map(([text]) => text.slice(1_000_000)).join()).toBe("1,2,3,4,5,6,7,8,9,10");
});

test.each([2048, 2049, 5000])("a result of %i rows is whole and in order", async (count) => {
  const { database } = await open();
  const rows = await database.run(`${numbers(count)} select n from c order by n desc`, []);
  expect(rows.flat()).toEqual(Array.from({ length: count }, (_, at) => String(count - at)));
});

test("a write that returns too much is refused and undone", async () => {
  const { database } = await open({ maxResponseBytes: 1000 });
  const bulk = `${numbers(250)} insert into note (id) select n from c returning hex(zeroblob(250000))`;
  const outcomes = await Promise.allSettled([database.run(bulk, []), insert(database, "kept")]);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual(["LIMIT_EXCEEDED", undefined]);
  expect(await titles(database)).toEqual(["kept"]);
});

test("a full disk is logged once, with SQLite's reason", async () => {
  const logged = [];
  const { database } = await open({ log: ({ message }) => logged.push(message) });
  // SQLite reports this limit exactly as it reports a full disk.
  await database.run("pragma max_page_count = 1", []);
  for (let turn = 0; turn < 3; turn++)
    await expect(insert(database, "x".repeat(100_000))).rejects.toMatchObject({ code: "UNAVAILABLE" });
  expect(logged).toEqual([expect.stringMatching(/\.db: database or disk is full \(SQLITE_FULL\)\.$/)]);
  await insert(database, "small");
});
