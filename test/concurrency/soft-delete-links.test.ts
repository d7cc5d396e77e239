import { describe, expect, test } from "vitest";
import { noServer } from "../support/database.js";
import { stored, storedColumn } from "../support/seeded.js";
import { outcome, serveRivals, times } from "./racing.js";

const tables = `create table folder (id int primary key, deleted_at timestamptz);
  create table note (id int primary key, folder_id int references folder, deleted_at timestamptz);
  insert into folder values (1), (2); insert into note values (1, 2)`;
const config = { tables: { folder: { softDelete: { column: "deleted_at", cascade: ["notes"] } } } };
const orphans = (api) =>
  storedColumn(
    api,
    "select n.id from note n join folder f on f.id = folder_id where n.deleted_at is null and f.deleted_at is not null",
  );

describe.skipIf(noServer).each([
  ["createNote(input: { id: 2, folderId: 1 })", "FOREIGN_KEY_VIOLATION"],
  ["createNotes(inputs: [{ id: 2, folderId: 2 }, { id: 3, folderId: 1 }])", "FOREIGN_KEY_VIOLATION"],
  ["updateNote(id: 1, input: { folderId: 1 })", "FOREIGN_KEY_VIOLATION"],
  ["updateNotesWhere(all: true, input: { folderId: 1 })", "FOREIGN_KEY_VIOLATION"],
  ["upsertNote(input: { id: 2, folderId: 1 })", "FOREIGN_KEY_VIOLATION"],
  [
    "createNote(input: { id: 2, folder: { connect: { id: 1 } } })",
    expect.stringMatching(/^(NOT_FOUND|FOREIGN_KEY_VIOLATION)$/),
  ],
  ["updateFolder(id: 1, input: { notes: { create: [{ id: 2 }] } })", "NOT_FOUND"],
])("a soft delete racing with %s", (field, refusal) => {
  const link = `${field} { __typename }`;

  describe.each([
    "deleteFolder(id: 1) { id }",
    "deleteFoldersWhere(where: { id: { eq: 1 } }) { affectedCount }",
  ])("%s", (remove) => {
    test("refuses the link when it comes first", async () => {
      const { api, overlap } = await serveRivals(tables, config);
      expect(await overlap(remove, link)).toEqual(["ok", refusal]);
      expect(await stored(api, "select id, folder_id from note")).toEqual([[1, 2]]);
    });

    test("takes the new child along when it comes second", async () => {
      const { api, overlap } = await serveRivals(tables, config);
      expect(await overlap(link, remove)).toEqual(["ok", "ok"]);
      expect(await storedColumn(api, "select deleted_at is not null from note where folder_id = 1")).toEqual([
        true,
      ]);
    });
  });
});

describe.skipIf(noServer)("a cascading soft delete", () => {
  test("leaves alone a child that is being moved to another parent", async () => {
    const { api, overlap } = await serveRivals(tables, config);
    expect(
      await overlap("updateNote(id: 1, input: { folderId: 1 }) { id }", "deleteFolder(id: 2) { id }"),
    ).toEqual(["ok", "ok"]);
    expect(await stored(api, "select folder_id, deleted_at from note")).toEqual([[1, null]]);
  });

  test("that is undone lets the waiting link through", async () => {
    const { api, overlap } = await serveRivals(tables, config);
    const failing = "missing: deleteFolder(id: 9) { id }";
    expect(
      await overlap(
        "deleteFolder(id: 1) { id }",
        "createNote(input: { id: 2, folderId: 1 }) { id }",
        failing,
      ),
    ).toEqual(["NOT_FOUND", "ok"]);
    expect(await api.data("{ folder(id: 1) { notes { id } } }")).toEqual({ folder: { notes: [{ id: 2 }] } });
  });

  test("among many creates leaves no live child", async () => {
    const { api, either } = await serveRivals(tables, config);
    const field = (at) =>
      at === 20 ? "deleteFolder(id: 1)" : `createNote(input: { id: ${at + 2}, folderId: 1 })`;
    const outcomes = await times(40, (at) =>
      either(at)
        .send(`mutation { ${field(at)} { id } }`)
        .then(outcome),
    );
    expect(outcomes[20]).toBe("ok");
    expect(outcomes.filter((each) => !["ok", "FOREIGN_KEY_VIOLATION"].includes(each))).toEqual([]);
    expect(await orphans(api)).toEqual([]);
  });
});
