import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PGlite } from "@electric-sql/pglite";
import { expect, test, vi } from "vitest";
import { rowgate, startServing, temporaryFolder } from "./processes.js";

const on = (directory) => ["--db", `pglite:${directory}`];
const addRole = (code) => `mutation { createRole(input: { code: "${code}", name: "New" }) { id } }`;
const addedRoles = async (server) =>
  (await server.data('{ roles(where: { name: { eq: "New" } }) { code } }')).roles.map(({ code }) => code);

async function refusal(directory) {
  const { status, stdout, stderr } = await rowgate([...on(directory), "--port", "0"]).ended;
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toMatch(/^rowgate: .*\n$/);
  expect(stderr).toContain(directory);
  return stderr;
}

test("with no database named, it serves the demo, says so and writes no file", async () => {
  const folder = temporaryFolder();
  const server = await startServing([], folder);
  expect(await server.data("{ user(id: 1) { account roles { code } } }")).toEqual({
    user: { account: "admin", roles: [{ code: "admin" }] },
  });
  const { status, stdout, stderr } = await server.stop();
  expect(status).toBe(0);
  expect(stderr).toMatch(/No database was named.*demo.*--db/);
  expect(stdout).toMatch(/demo.*in memory/);
  expect(readdirSync(folder)).toEqual([]);
});

// Making a directory takes seconds, so one test follows it through its life.
test("a new directory gets the demo, and keeps what is written through every kind of stop", async () => {
  const folder = temporaryFolder();
  const directory = join(folder, "kept data", "shop");

  const first = await startServing(on("kept data/shop"), folder);
  expect(await first.data("{ ordersAggregate { count } }")).toEqual({ ordersAggregate: { count: 40 } });
  await first.data(addRole("before-stop"));
  await first.data(`mutation {
    deleteOrdersWhere(all: true) { affectedCount }
    deleteUserRolesWhere(all: true) { affectedCount }
    purgeUser(id: 12) { id }
  }`);
  expect(await first.stop()).toMatchObject({ status: 0, stderr: expect.stringContaining(directory) });

  const second = await startServing(on(directory));
  expect(await addedRoles(second), "after a clean stop").toEqual(["before-stop"]);
  expect(
    await second.data("{ orders { id } userRoles { userId } user(id: 12, deleted: INCLUDE) { id } }"),
    "deleted rows are not seeded again",
  ).toEqual({ orders: [], userRoles: [], user: null });

  // Twice, because a refused process must not take the owner's lock away with it.
  expect(await refusal(directory)).toContain(`in use by process ${second.child.pid}`);
  expect(await refusal(directory)).toContain(`in use by process ${second.child.pid}`);
  await second.data(addRole("before-kill"));
  // With every order deleted, the server doubts the marker once it has sampled the rows.
  expect((await second.stop("SIGKILL")).stderr).toMatch(/^(rowgate: Doubt .*orders\.deleted_at.*\n)?$/);

  const third = await startServing(on(directory));
  expect(await addedRoles(third), "after SIGKILL").toEqual(["before-stop", "before-kill"]);
  await third.data(addRole("after-kill"));
  expect((await third.stop("SIGINT")).status).toBe(0);

  const client = await PGlite.create(directory);
  const { rows } = await client.query("select code from roles where name = 'New' order by id");
  await client.close();
  expect(rows).toEqual([{ code: "before-stop" }, { code: "before-kill" }, { code: "after-kill" }]);
});

test("a first start that is killed half-way is made good by the next, which deletes no other file", async () => {
  const directory = temporaryFolder();
  const interrupted = rowgate([...on(directory), "--port", "0"]);
  await vi.waitUntil(() => existsSync(join(directory, "PG_VERSION")), { timeout: 100_000, interval: 5 });
  await interrupted.stop("SIGKILL");

  // Clearing away the half-made database must not take what the user has put beside it since.
  const notes = join(directory, "notes.txt");
  writeFileSync(notes, "keep");
  const { status } = await rowgate(["schema", ...on(directory)]).ended;
  expect(existsSync(notes), `notes.txt after a start that ended with status ${status}`).toBe(true);
  rmSync(notes);

  const server = await startServing(on(directory));
  expect(await server.data("{ ordersAggregate { count } }")).toEqual({ ordersAggregate: { count: 40 } });
});

test("a folder of other files is refused and left as it was", async () => {
  const directory = temporaryFolder();
  mkdirSync(join(directory, "base"));
  writeFileSync(join(directory, "notes.txt"), "keep");
  expect(await refusal(directory)).toContain("not a PGlite database");
  expect(readdirSync(directory).sort()).toEqual(["base", "notes.txt"]);
  expect(readFileSync(join(directory, "notes.txt"), "utf8")).toBe("keep");
});

test("a file is refused and left as it was", async () => {
  const file = join(temporaryFolder(), "shop.db");
  writeFileSync(file, "keep");
  await refusal(file);
  expect(readFileSync(file, "utf8")).toBe("keep");
});

test("a damaged database is refused, and not replaced by the demo", async () => {
  const directory = temporaryFolder();
  writeFileSync(join(directory, "PG_VERSION"), "9.6\n");
  await refusal(directory);
  expect(readFileSync(join(directory, "PG_VERSION"), "utf8")).toBe("9.6\n");
  expect(existsSync(join(directory, "base"))).toBe(false);
});

test("a PGlite directory of the user's own is served as it is, with no demo tables", async () => {
  const directory = temporaryFolder();
  const objects = `select oid::regclass::text as name from pg_class where oid >= 16384
                   union all select nspname from pg_namespace order by 1`;
  const made = await PGlite.create(directory);
  await made.exec("create table notes (id int primary key, body text); insert into notes values (1, 'mine')");
  const before = (await made.query(objects)).rows;
  await made.close();

  const server = await startServing(on(directory));
  expect(await server.data('{ notes { body } __type(name: "User") { name } }')).toEqual({
    notes: [{ body: "mine" }],
    __type: null,
  });
  await server.data('mutation { createNote(input: { id: 2, body: "added" }) { id } }');
  const { stdout, stderr } = await server.stop();
  expect((stdout + stderr).replaceAll(directory, "")).not.toContain("demo");

  const reopened = await PGlite.create(directory);
  const after = (await reopened.query(objects)).rows;
  const notes = (await reopened.query("select body from notes order by id")).rows;
  await reopened.close();
  expect(after).toEqual(before);
  expect(notes).toEqual([{ body: "mine" }, { body: "added" }]);
});
