import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { createPaths, updatePaths } from "./write-paths.js";

const tables = (version) => `create table folder (id int primary key);
  create table note (id int primary key, body text, folder_id int references folder, deleted_at timestamptz, ${version})`;
const byKey = updatePaths.filter(([name]) => name !== "filtered");

describe.each([
  { kind: "integer", column: "version int not null", first: "3", read: 3, stale: 2 },
  { kind: "NULL integer", column: "version int", first: "null", read: 0, stale: 1 },
  {
    kind: "bigint",
    column: "version bigint not null",
    first: "9007199254740993",
    read: "9007199254740993",
    stale: "9007199254740992",
  },
  {
    kind: "timestamptz",
    column: "version timestamptz not null",
    first: "'2020-01-01 00:00:00.000001Z'",
    read: "2020-01-01T00:00:00.000001Z",
    stale: "2020-01-01T00:00:00Z",
  },
  {
    kind: "future whole-second timestamp",
    column: "version timestamp(0) not null",
    first: "'2999-01-01'",
    read: "2999-01-01T00:00:00",
    stale: "2020-01-01T00:00:00",
  },
  {
    kind: "NULL timestamptz",
    column: "version timestamptz",
    first: "null",
    read: null,
    stale: "2020-01-01T00:00:00Z",
  },
])("a $kind version", ({ kind, column, first, read, stale }) => {
  const isTime = kind.includes("timestamp");
  const api = serveSeeded(
    tables(column),
    `insert into folder values (1); insert into note values (1, 'old', 1, null, ${first}), (2, 'gone', 1, now(), ${first})`,
    isTime ? { tables: { note: { version: "version" } } } : {},
  );
  const expecting = (version) => `expectedVersion: ${JSON.stringify(version)}`;
  const raised = () =>
    storedColumn(
      api,
      `select id from note where ${isTime ? `version > coalesce(${first}, '2000-01-01'::timestamptz)` : `version = coalesce(${first}, 0) + 1`}`,
    );

  test.each(updatePaths)("is raised by a %s update", async (_, update) => {
    await api.data(update('body: "new"', expecting(read)));
    expect(await raised()).toEqual([1]);
  });

  test.each(byKey)("refuses a stale %s update, and a repeated one", async (_, update) => {
    expect(await api.error(update('body: "stale"', expecting(stale)))).toMatchObject({
      code: "VERSION_CONFLICT",
      currentVersion: read,
    });
    await api.data(update('body: "new"', expecting(read)));
    const { note } = await api.data("{ note(id: 1) { version } }");
    expect(await api.error(update('body: "again"', expecting(read)))).toMatchObject({
      code: "VERSION_CONFLICT",
      currentVersion: note.version,
    });
    expect(await storedColumn(api, "select body from note where id = 1")).toEqual(["new"]);
  });

  test.each([
    ["deleteNote(id: 1)", 1],
    ["deleteNotesWhere(all: true)", 1],
    ["restoreNote(id: 2)", 2],
    ["restoreNotesWhere(all: true)", 2],
    ["upsertNote(input: { id: 1 }, overwrite: true)", 1],
    ["updateFolder(id: 1, input: { notes: { delete: [{ id: 1 }] } })", 1],
    ["updateFolder(id: 1, input: { notes: { set: [] } })", 1],
    ["createFolder(input: { id: 2, notes: { connect: [{ id: 1 }] } })", 1],
  ])("is raised by %s", async (field, id) => {
    await api.data(`mutation { ${field} { __typename } }`);
    expect(await raised()).toEqual([id]);
  });

  test.each([
    "deleteNote(id: 1, VERSION)",
    "restoreNote(id: 2, VERSION)",
    "purgeNote(id: 2, VERSION)",
    "updateFolder(id: 1, input: { notes: { delete: [{ id: 1, VERSION }] } })",
  ])("is checked by %s", async (field) => {
    const write = (version) => `mutation { ${field.replace("VERSION", expecting(version))} { id } }`;
    expect(await api.error(write(stale))).toMatchObject({ code: "VERSION_CONFLICT", currentVersion: read });
    expect(await storedColumn(api, "select deleted_at is null from note order by id")).toEqual([true, false]);
    await api.data(write(read));
    expect(await storedColumn(api, "select deleted_at is null from note order by id")).not.toEqual([
      true,
      false,
    ]);
  });

  test("differs after each write of one operation", async () => {
    const step = 'updateNotesWhere(all: true, input: { body: "x" }) { nodes { version } }';
    const data = await api.data(`mutation { a: ${step} b: ${step} c: ${step} }`);
    expect(new Set(Object.values(data).map(({ nodes }) => nodes[0].version)).size).toBe(3);
  });

  test("of a new row serves for its first update", async () => {
    const { createNote } = await api.data("mutation { createNote(input: { id: 3 }) { version } }");
    expect(String(createNote.version)).toMatch(isTime ? /^20/ : /^1$/);
    expect(
      await api.data(
        `mutation { updateNote(id: 3, ${expecting(createNote.version)}, input: { body: "x" }) { body } }`,
      ),
    ).toEqual({ updateNote: { body: "x" } });
  });
});

describe("an integer version", () => {
  const api = serveSeeded(
    tables("version int"),
    "insert into folder values (1); insert into note values (1, 'a', 1, null, 3), (2, 'b', 1, null, 7), (3, 'c', 1, null, null), (4, 'd', 1, now(), 1)",
  );

  test.each(createPaths)("starts at 1 in a create: %s", async (_, create) => {
    await api.data(create("id: 9"));
    expect(await storedColumn(api, "select version from note where id = 9")).toEqual([1]);
  });

  test("a conflict in a batch names its row, and no row changes", async () => {
    expect(
      await api.error(`mutation { updateNotes(updates: [
      { id: 1, expectedVersion: 3, input: { body: "x" } }, { id: 2, expectedVersion: 6, input: { body: "x" } }]) { affectedCount } }`),
    ).toMatchObject({ code: "VERSION_CONFLICT", index: 1, currentVersion: 7 });
    expect(await storedColumn(api, "select body || version from note where id < 3 order by id")).toEqual([
      "a3",
      "b7",
    ]);
  });

  test.each([
    ['updateNote(id: 1, input: { body: "x" })', "BAD_USER_INPUT"],
    ["updateNote(id: 1, expectedVersion: 3, input: { version: 9 })", "BAD_USER_INPUT"],
    ["updateNote(id: 1, expectedVersion: 3, increment: { version: 9 })", "BAD_USER_INPUT"],
    ["createNote(input: { id: 9, version: 9 })", "BAD_USER_INPUT"],
    ["upsertNote(input: { id: 9, version: 9 })", "BAD_USER_INPUT"],
    ["updateFolder(id: 1, expectedVersion: 1, input: {})", "BAD_USER_INPUT"],
    ["updateFolder(id: 1, input: { notes: { update: [{ id: 1, input: {} }] } })", "BAD_USER_INPUT"],
    ["updateNote(id: 9, expectedVersion: 1, input: {})", "NOT_FOUND"],
    ["updateNote(id: 4, expectedVersion: 5, input: {})", "NOT_FOUND"],
  ])("%s is %s", async (field, code) => {
    expect(await api.error(`mutation { ${field} { id } }`)).toMatchObject({ code });
  });

  test("NULL is 0 in reads, filters, orders and aggregates", async () => {
    expect(
      await api.data(`{ zero: notes(where: { version: { eq: 0 } }) { id version }
      notes(orderBy: [{ version: ASC }]) { id } notesAggregate { min { version } } }`),
    ).toEqual({
      zero: [{ id: 3, version: 0 }],
      notes: [{ id: 3 }, { id: 1 }, { id: 2 }],
      notesAggregate: { min: { version: 0 } },
    });
  });
});

test("a new row takes the column's default, and a hard delete checks the version", async () => {
  const api = await serve("create table note (id int primary key, lock_version int not null default 0)");
  expect(await api.data("mutation { createNote(input: { id: 1 }) { lockVersion } }")).toEqual({
    createNote: { lockVersion: 0 },
  });
  expect(await api.error("mutation { deleteNote(id: 1, expectedVersion: 1) { id } }")).toMatchObject({
    code: "VERSION_CONFLICT",
    currentVersion: 0,
  });
  await api.data("mutation { deleteNote(id: 1, expectedVersion: 0) { id } }");
  expect(await stored(api, "table note")).toEqual([]);
});

test("a `version` in a key, or of another type, is plain data", async () => {
  const api = await serve(`create table release (name text, version int, primary key (name, version));
    create table build (id int primary key, version int unique); create table app (id int primary key, version text)`);
  await api.data(`mutation { createRelease(input: { name: "a", version: 5 }) { name }
    createBuild(input: { id: 1, version: 5 }) { id } createApp(input: { id: 1, version: "5" }) { id }
    updateBuild(id: 1, input: { id: 2 }) { id } updateApp(id: 1, input: { id: 2 }) { id } }`);
  expect(
    await stored(api, "select r.version r, b.version b, a.version a from release r, build b, app a"),
  ).toEqual([[5, 5, "5"]]);
});
