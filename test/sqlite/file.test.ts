import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  copyFileSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Sqlite from "libsql";
import { describe, expect, onTestFinished, test } from "vitest";
import { createGateway } from "../../src/app/gateway.js";
import { openSqlite } from "../../src/dialects/sqlite/driver/database.js";

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-sqlite-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const tables = `create table note (id integer primary key, title text unique, parent_id integer references note deferrable initially deferred);
  create trigger guarded before insert on note when new.title = 'undo' begin select raise(rollback, 'no'); end`;

function fileWith(script, name = "notes.db") {
  const file = join(scratch(), name);
  const client = new Sqlite(file);
  client.exec(script);
  client.close();
  return file;
}

async function open(file, statementTimeoutMs = 60_000) {
  const database = await openSqlite(`sqlite:${file}`, { poolSize: 2, statementTimeoutMs });
  onTestFinished(() => database.close());
  return database;
}

const titles = async (session) => (await session.run("select title from note order by title", [])).flat();
const insert = (session, title, parent = null) =>
  session.run("insert into note (title, parent_id) values (?1, ?2)", [title, parent]);

/** Another process that has run `script`, and commits when it is told to. */
async function holder(file, script) {
  const program = `const client = new (require("libsql"))(process.argv[1]); client.exec(process.argv[2]); console.log("held");
    process.stdin.on("end", () => client.exec("pragma busy_timeout = 60000; commit")).resume();`;
  const child = spawn(process.execPath, ["-e", program, file, script], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill());
  await once(child.stdout, "data");
  return () => child.stdin.end();
}

describe("opening", () => {
  const start = (path) => createGateway({ database: { url: `sqlite:${path}` }, log() {} });

  test("a missing file is an error, and is not created", async () => {
    const folder = scratch();
    await expect(start(join(folder, "typo.db"))).rejects.toThrow(/no SQLite database at .*typo\.db/);
    await expect(start(folder)).rejects.toThrow(/is not a file/);
    await expect(start(":memory:")).rejects.toThrow(/must name a database file/);
    expect(readdirSync(folder)).toEqual([]);
  });

  test("a path may be percent-encoded, and a file of that very name comes first", async () => {
    const file = fileWith(tables, "my notes 100%.db");
    const encoded = file.replaceAll("%", "%25").replaceAll(" ", "%20");
    expect((await open(`//${encoded}`)).description).toContain("my notes 100%.db");
    copyFileSync(file, encoded);
    expect((await open(encoded)).description).toContain("my%20notes");
  });

  test("a file that is no database is an error, and is left as it was", async () => {
    const file = join(scratch(), "dump.sql");
    writeFileSync(file, tables);
    await expect(start(file)).rejects.toThrow(/dump\.sql.*not a SQLite database/);
    expect(readFileSync(file, "utf8")).toBe(tables);
  });

  test("reads and failed writes change no byte, and writes keep the journal mode", async () => {
    const file = fileWith(`${tables}; create table pin (note_id references note)`, "my #1 100%.db");
    const before = readFileSync(file);
    const gateway = await start(file);
    onTestFinished(() => gateway.close());
    const { errors } = await gateway.execute({
      query: "mutation { createPin(input: { noteId: 1 }) { noteId } }",
    });
    expect(errors[0].extensions.code).toBe("FOREIGN_KEY_VIOLATION");
    expect((await gateway.execute({ query: "{ notes { id } }" })).data).toEqual({ notes: [] });
    expect(readFileSync(file).equals(before)).toBe(true);
    expect(
      (await gateway.execute({ query: "mutation { createNote(input: {}) { id } }" })).errors,
    ).toBeUndefined();
    // These two bytes are 2 with a write-ahead log.
    expect([...readFileSync(file).subarray(18, 20)]).toEqual([1, 1]);
    expect(readdirSync(join(file, ".."))).toEqual(["my #1 100%.db"]);
  });

  test.each(["UTF-16le", "UTF-16be"])("a database in %s is read", async (encoding) => {
    const database = await open(fileWith(`pragma encoding = '${encoding}'; ${tables}`));
    await insert(database, "é😀");
    expect(await titles(database)).toEqual(["é😀"]);
  });
});

describe.each(["delete", "wal"])("in journal mode %s", (mode) => {
  const fresh = () => fileWith(`pragma journal_mode = ${mode}; ${tables}`);

  test("a read neither sees nor waits for an open transaction, however large", async () => {
    const database = await open(fresh());
    await database.transaction("write", async (transaction) => {
      await insert(transaction, "x".repeat(5_000_000));
      expect(await titles(transaction)).toHaveLength(1);
      expect(await titles(database)).toEqual([]);
    });
    expect(await titles(database)).toHaveLength(1);
  });

  test("a write does not join another's transaction, and so is not undone with it", async () => {
    const database = await open(fresh());
    let other: unknown;
    const failing = database.transaction("write", async (transaction) => {
      await insert(transaction, "undone");
      other = insert(database, "kept");
      await new Promise(setImmediate);
      throw new Error("Changed my mind.");
    });
    await expect(failing).rejects.toThrow("Changed my mind.");
    await other;
    expect(await titles(database)).toEqual(["kept"]);
  });

  test("a snapshot stays as it was while a write commits", async () => {
    const database = await open(fresh());
    let write: unknown;
    await database.transaction("snapshot", async (snapshot) => {
      expect(await titles(snapshot)).toEqual([]);
      write = insert(database, "late");
      for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
      expect(await titles(snapshot)).toEqual([]);
    });
    await write;
    expect(await titles(database)).toEqual(["late"]);
  });

  test.each([
    ["a duplicate", "a", null, "UNIQUE_VIOLATION"],
    ["RAISE(ROLLBACK)", "undo", null, "REJECTED"],
    ["a deferred foreign key", "orphan", "99", "FOREIGN_KEY_VIOLATION"],
  ])("of writes that share a commit, %s fails alone", async (_, title, parent, code) => {
    const database = await open(fresh());
    const writes = [insert(database, "a"), insert(database, title, parent), insert(database, "b")];
    const outcomes = await Promise.allSettled(writes);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, code, undefined]);
    expect(await titles(database)).toEqual(["a", "b"]);
  });

  test("a transaction that swallows a failure commits nothing", async () => {
    const database = await open(fresh());
    for (const title of ["a", "undo"]) {
      const careless = database.transaction("write", async (transaction) => {
        for (const each of ["a", title, "b"]) await insert(transaction, each).catch(() => {});
      });
      await expect(careless).rejects.toThrow();
      expect(await titles(database)).toEqual([]);
    }
  });

  test("another process's lock is waited for without blocking, up to the timeout", async () => {
    const file = fresh();
    const [patient, hasty] = [await open(file), await open(file, 50)];
    await titles(patient);
    const release = await holder(file, "begin exclusive; insert into note (title) values ('theirs')");
    const [write, read] = [insert(patient, "ours"), titles(patient)];
    await expect(insert(hasty, "never")).rejects.toMatchObject({ code: "TIMEOUT" });
    release();
    await Promise.all([write, read]);
    expect(await titles(hasty)).toEqual(["ours", "theirs"]);
  });

  test("a read that gave up on a lock leaves none behind", async () => {
    const file = fresh();
    const [hasty, other] = [await open(file, 50), await open(file)];
    await titles(hasty);
    const release = await holder(file, "begin exclusive");
    await titles(hasty).catch(() => {});
    release();
    await insert(other, "first");
    await hasty.run("select count(*) from note", []);
    await insert(other, "second");
    expect(await titles(hasty)).toEqual(["first", "second"]);
  });
});

test("a statement that failed takes its next parameters", async () => {
  const database = await open(fileWith(tables));
  const read = (json) => database.run("select json(?1)", [json]);
  await expect(read("{")).rejects.toThrow();
  expect([...(await read("[1]"))]).toEqual([["[1]"]]);
});

test("two statements in one text are refused, and neither runs", async () => {
  const database = await open(fileWith(tables));
  await expect(database.run("insert into note (title) values ('a;'); delete from note", [])).rejects.toThrow(
    /one statement/,
  );
  expect([...(await database.run("select count(*) from note; -- all", []))]).toEqual([["0"]]);
});

test("snowflake node numbers differ while they are held, and are free after a close", async () => {
  const file = fileWith(tables);
  const [first, second, third] = [await open(file), await open(file), await open(file)];
  const held = [(await first.lease(2)).number, (await second.lease(2)).number];
  expect(held.toSorted()).toEqual([0, 1]);
  await expect(third.lease(2)).rejects.toThrow(/in use/);
  await first.close();
  expect((await third.lease(2)).number).toBe(held[0]);
});

test("a freed snowflake node is not the first that the next process tries", async () => {
  const file = fileWith(tables);
  const numbers = new Set();
  for (let turn = 0; turn < 6; turn++) {
    const database = await open(file);
    numbers.add((await database.lease(1024)).number);
    await database.close();
  }
  expect(numbers.size).toBeGreaterThan(1);
});

test("a write to a file that was replaced says so", async () => {
  const file = fileWith(tables);
  const database = await open(file);
  await insert(database, "old");
  renameSync(fileWith(tables), file);
  await expect(insert(database, "new")).rejects.toThrow(/moved or replaced/);
});
