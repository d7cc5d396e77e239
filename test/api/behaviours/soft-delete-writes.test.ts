import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { markedBy, markers } from "./markers.js";

describe.each(markers)("writes to a table marked by $name", (marker) => {
  const { name, type, live, marked, isMarked } = marker;
  const api = serveSeeded(
    `create table folder (id int primary key, ${name} ${type});
     create table note (id int primary key, body text, folder_id int references folder, ${name} ${type})`,
    `insert into folder values (1, ${live}), (2, ${marked});
     insert into note values (1, 'trash', 1, ${marked}), (2, 'live', 1, ${live}), (3, 'orphan', 2, ${live})`,
    markedBy(marker, "folder", "note"),
  );
  const states = () =>
    storedColumn(
      api,
      `select id || case when ${isMarked} then ' marked' else ' live' end from note order by id`,
    );
  const everything = () => stored(api, "select * from note order by id");

  test.each([
    ["deleteNote(id: 2)", ["1 marked", "2 marked", "3 live"]],
    ["deleteNotesWhere(all: true, atMost: 2)", ["1 marked", "2 marked", "3 marked"]],
    ["updateFolder(id: 1, input: { notes: { delete: [{ id: 2 }] } })", ["1 marked", "2 marked", "3 live"]],
    ["restoreNote(id: 1)", ["1 live", "2 live", "3 live"]],
    ["restoreNotesWhere(all: true, atMost: 1)", ["1 live", "2 live", "3 live"]],
    ["purgeNote(id: 1)", ["2 live", "3 live"]],
    ["purgeNotesWhere(all: true, atMost: 1)", ["2 live", "3 live"]],
    ["createNotes(inputs: [{ id: 4 }, { id: 5 }])", ["1 marked", "2 live", "3 live", "4 live", "5 live"]],
  ])("%s", async (field, expected) => {
    await api.data(`mutation { ${field} { __typename } }`);
    expect(await states()).toEqual(expected);
    const { notes } = await api.data("{ notes { id } }");
    expect(notes.map(({ id }) => `${id} live`)).toEqual(expected.filter((state) => state.endsWith("live")));
  });

  test("a write by key does not reach a row on the other side of the marker", async () => {
    const before = await everything();
    for (const field of [
      'updateNote(id: 1, input: { body: "x" })',
      'updateNotes(updates: [{ id: 2, input: { body: "x" } }, { id: 1, input: { body: "x" } }])',
      "deleteNote(id: 1)",
      "restoreNote(id: 2)",
      "purgeNote(id: 2)",
      'updateFolder(id: 1, input: { notes: { update: [{ id: 1, input: { body: "x" } }] } })',
      "updateFolder(id: 1, input: { notes: { delete: [{ id: 1 }] } })",
      "createFolder(input: { id: 3, notes: { connect: [{ id: 1 }] } })",
      "createNote(input: { id: 4, folder: { connect: { id: 2 } } })",
    ]) {
      expect(await api.error(`mutation { ${field} { __typename } }`), field).toMatchObject({
        code: "NOT_FOUND",
      });
    }
    expect(await everything()).toEqual(before);
  });

  test("a filter and a nested set pass marked rows over", async () => {
    await api.data(`mutation {
      updateNotesWhere(where: { or: [{ id: { eq: 1 } }, { id: { eq: 2 } }] }, input: { body: "x" }) { affectedCount }
      updateFolder(id: 1, input: { notes: { set: [] } }) { id } }`);
    expect(await stored(api, "select body, folder_id from note order by id")).toEqual([
      ["trash", 1],
      ["x", null],
      ["orphan", 2],
    ]);
  });

  test("nothing can be linked to a marked parent", async () => {
    const before = await everything();
    for (const [field, index] of [
      ["createNote(input: { id: 4, folderId: 2 })"],
      ["createNotes(inputs: [{ id: 4, folderId: 1 }, { id: 5, folderId: 2 }])", 1],
      ["updateNote(id: 2, input: { folderId: 2 })"],
      ["updateNotes(updates: [{ id: 3, input: { folderId: 2 } }, { id: 2, input: { folderId: 2 } }])", 1],
      ["updateNotesWhere(all: true, input: { folderId: 2 })"],
      ["upsertNote(input: { id: 4, folderId: 2 })"],
      ["upsertNotes(inputs: [{ id: 2, folderId: 2 }])", 0],
    ]) {
      const error = await api.error(`mutation { ${field} { __typename } }`);
      expect([error.code, error.fields, error.index], field).toEqual([
        "FOREIGN_KEY_VIOLATION",
        ["folderId"],
        index,
      ]);
    }
    expect(await everything()).toEqual(before);
  });

  test("a row that already has a marked parent can still be edited", async () => {
    await api.data('mutation { updateNote(id: 3, input: { folderId: 2, body: "x" }) { id } }');
    expect(await storedColumn(api, "select body from note where id = 3")).toEqual(["x"]);
  });

  test("the marker is in no input", () => {
    const fieldsOf = (input) => Object.keys(api.gateway.schema.getType(input).getFields()).sort();
    for (const input of ["NoteCreateInput", "NoteUpdateInput", "NoteUpsertInput"])
      expect(fieldsOf(input)).toEqual(["body", "folder", "folderId", "id"]);
  });
});

describe("a soft-deleting table with a key that only live rows hold", needs("partial indexes"), () => {
  const api = serveSeeded(
    `create table member (id int primary key, handle text, version int, deleted_at timestamptz);
     create unique index on member (handle) where deleted_at is null`,
    "insert into member values (1, 'kit', 1, '2020-01-01Z'), (2, 'kit', 1, null), (3, 'zed', 1, '2020-01-01Z')",
  );

  test.each(["restoreMember(id: 1)", "restoreMembersWhere(all: true)"])(
    "%s says that the key is taken",
    async (field) => {
      expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject({
        code: "UNIQUE_VIOLATION",
        fields: ["handle"],
        message: expect.stringContaining("restored"),
      });
      expect(await storedColumn(api, "select id from member where deleted_at is null")).toEqual([2]);
    },
  );

  test("delete and purge give the row as it was, and restore as it is", async () => {
    const shown = "{ version deletedAt }";
    expect(
      await api.data(
        `mutation { deleteMember(id: 2) ${shown} restoreMember(id: 1) ${shown} purgeMember(id: 3) ${shown} }`,
      ),
    ).toEqual({
      deleteMember: { version: 1, deletedAt: null },
      restoreMember: { version: 2, deletedAt: null },
      purgeMember: { version: 1, deletedAt: "2020-01-01T00:00:00Z" },
    });
  });
});

test("a table with no key is marked, restored and purged by filter", async () => {
  const api = await serve(
    "create table entry (n int, deleted boolean not null default false); insert into entry (n) values (1), (2), (3), (4)",
  );
  await api.data(`mutation { deleteEntriesWhere(where: { n: { gt: 1 } }) { affectedCount }
    restoreEntriesWhere(where: { n: { eq: 2 } }) { affectedCount } purgeEntriesWhere(where: { n: { lt: 4 } }) { affectedCount } }`);
  expect(await stored(api, "select * from entry order by n")).toEqual([
    [1, false],
    [2, false],
    [4, true],
  ]);
});

test("a marker whose column defaults to the deleted value still gives live rows", async () => {
  const api = await serve("create table note (id int primary key, active boolean not null default false)", {
    tables: { note: { softDelete: { column: "active", deleted: false, live: true } } },
  });
  await api.data("mutation { createNote(input: { id: 1 }) { id } }");
  expect(await api.data("{ notes { id } }")).toEqual({ notes: [{ id: 1 }] });
});
