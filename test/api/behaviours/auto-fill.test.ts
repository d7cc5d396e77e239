import { describe, expect, test } from "vitest";
import { claim } from "../../../src/config/claim.js";
import { serve } from "../../support/api.js";
import { byDatabase, target } from "../../support/capabilities.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { createPaths, updatePaths } from "./write-paths.js";

describe("times filled by convention", () => {
  const old = "'2020-01-01Z'";
  const api = serveSeeded(
    `create table folder (id int primary key);
     create table note (id int primary key, body text, folder_id int references folder, deleted_at timestamptz,
       created_at timestamptz not null, create_time timestamp, gmt_create timestamptz default ${old},
       updated_at timestamptz not null, update_time timestamp, gmt_modified timestamptz)`,
    `insert into folder values (1);
     insert into note select g, '', 1, case g when 2 then now() end, ${Array(6).fill(old)} from generate_series(1, 2) g`,
  );
  const fresh = async (id) => {
    const [row] = await api.sql(
      `select ${["created_at", "create_time", "gmt_create", "updated_at", "update_time", "gmt_modified"].map((column) => `${column} > '2021-01-01' as ${column}`)} from note where id = ${id}`,
    );
    return Object.keys(row).filter((column) => row[column]);
  };
  const updated = ["updated_at", "update_time", "gmt_modified"];

  test.each(createPaths)("are all set by a create: %s", async (_, create) => {
    await api.data(create("id: 9"));
    expect(await fresh(9)).toEqual(["created_at", "create_time", "gmt_create", ...updated]);
  });

  test.each(updatePaths)("a %s update sets only the updated ones", async (_, update) => {
    await api.data(update('body: "x"'));
    expect([await fresh(1), await fresh(2)]).toEqual([updated, []]);
  });

  test.each([
    ["deleteNote(id: 1)", 1],
    ["restoreNote(id: 2)", 2],
    ["updateFolder(id: 1, input: { notes: { set: [] } })", 1],
  ])("%s is an update too", async (field, id) => {
    await api.data(`mutation { ${field} { id } }`);
    expect(await fresh(id)).toEqual(updated);
  });

  test("are in no input", () => {
    for (const input of ["NoteCreateInput", "NoteUpdateInput", "NoteUpsertInput"]) {
      expect(Object.keys(api.gateway.schema.getType(input).getFields()).sort()).toEqual([
        "body",
        "folder",
        "folderId",
        "id",
      ]);
    }
  });
});

test.each([
  [undefined, 0],
  ["Asia/Shanghai", 8],
])(
  "a zoneless time with database.timeZone %s is %i hours from UTC, whatever the session's zone",
  async (timeZone, hours) => {
    const api = await serve(
      async (database) => {
        await database.script(
          "create table note (id int primary key, created_at timestamptz, create_time timestamp)",
        );
        if (target === "pglite") await database.script("set time zone 'America/New_York'");
        if (target === "postgres")
          await database.script(`alter database ${database.name} set timezone = 'America/New_York'`);
      },
      { database: { timeZone } },
    );
    await api.data("mutation { createNote(input: { id: 1 }) { id } }");
    const seconds = byDatabase({
      postgres: "extract(epoch from create_time - (created_at at time zone 'UTC'))",
      mysql: "timestampdiff(second, created_at, create_time)",
      sqlite: "unixepoch(create_time) - unixepoch(created_at)",
    });
    const [apart] = await storedColumn(api, `select (${seconds})::int from note`);
    expect(apart).toBeCloseTo(hours * 3600, -2);
  },
);

describe("configured fills", () => {
  const api = serveSeeded(
    `create table folder (id int primary key);
     create table note (id int primary key, body text, folder_id int references folder, deleted_at timestamptz,
       author int not null, editor text, remover int, origin text, touched_ms bigint, updated_at timestamptz)`,
    "insert into folder values (1); insert into note (id, folder_id, author) values (1, 1, 5)",
    {
      tables: {
        note: {
          columns: {
            author: { fill: { on: "create", value: claim("sub") } },
            editor: { fill: { on: ["create", "update"], value: async ({ claims }) => `by ${claims.sub}` } },
            remover: { fill: { on: "delete", value: claim("sub") } },
            origin: { fill: { on: "create", value: "api", overridable: true } },
            touched_ms: { fill: { on: "update", value: "now" } },
            updated_at: { overridable: true },
          },
        },
      },
    },
  );
  const send = (query, claims = { sub: "7" }) => api.gateway.execute({ query, claims });
  const filled = async (id) =>
    (
      await stored(
        api,
        `select author, editor, remover, origin, touched_ms > 1500000000000 from note where id = ${id}`,
      )
    )[0];

  test.each(createPaths)("on create: %s", async (_, create) => {
    expect((await send(create("id: 9"))).errors).toBeUndefined();
    expect(await filled(9)).toEqual([7, "by 7", null, "api", null]);
  });

  test.each(updatePaths)("on update: %s", async (_, update) => {
    expect((await send(update('body: "x"'))).errors).toBeUndefined();
    expect(await filled(1)).toEqual([5, "by 7", null, null, true]);
  });

  test.each([
    "deleteNote(id: 1)",
    "deleteNotesWhere(all: true)",
    "updateFolder(id: 1, input: { notes: { delete: [{ id: 1 }] } })",
  ])("on %s, until a restore", async (field) => {
    await send(`mutation { ${field} { __typename } }`);
    expect(await filled(1)).toEqual([5, "by 7", 7, null, true]);
    await send("mutation { restoreNote(id: 1) { id } }", { sub: "8" });
    expect(await filled(1)).toEqual([5, "by 8", null, null, true]);
  });

  test("one document is filled from each caller's own claims", async () => {
    for (const sub of [1, 2, 3])
      await send('mutation { updateNote(id: 1, input: { body: "x" }) { id } }', { sub });
    expect((await filled(1))[1]).toBe("by 3");
  });

  test.each([{}, { sub: null }, { sub: "seven" }, { sub: 1.5 }, { sub: [7] }, { sub: "" }])(
    "the claims %j deny the write",
    async (claims) => {
      for (const [, create] of createPaths)
        expect((await send(create("id: 9"), claims)).errors?.[0].extensions).toMatchObject({
          code: "FORBIDDEN",
          fields: ["author"],
        });
      expect(await storedColumn(api, "select id from note")).toEqual([1]);
    },
  );

  test("an overridable column takes a given value, null too, row by row", async () => {
    await send(`mutation { createNotes(inputs: [{ id: 2, origin: "import", updatedAt: "2001-01-01T00:00:00Z" }, { id: 3 }, { id: 4, origin: null, updatedAt: null }]) { affectedCount }
      updateNote(id: 1, input: { updatedAt: "2001-01-01T00:00:00Z" }) { id } }`);
    expect(await stored(api, "select origin, updated_at > '2021-01-01' from note order by id")).toEqual([
      [null, false],
      ["import", false],
      ["api", true],
      [null, null],
    ]);
  });

  test("a client cannot give a column that is not overridable", async () => {
    const { errors } = await send("mutation { createNote(input: { id: 2, author: 1 }) { id } }");
    expect(errors[0].extensions.code).toBe("BAD_USER_INPUT");
  });
});

test("a fill function that throws is INTERNAL, and keeps its message from the client", async () => {
  const value = () => {
    throw new Error("private detail");
  };
  const api = await serve("create table note (id int primary key, editor text)", {
    tables: { note: { columns: { editor: { fill: { on: "create", value } } } } },
  });
  expect(await api.error("mutation { createNote(input: { id: 1 }) { id } }")).toMatchObject({
    code: "INTERNAL",
  });
  expect(api.text).not.toContain("private detail");
  expect(await stored(api, "table note")).toEqual([]);
});
