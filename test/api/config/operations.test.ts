import { expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { fieldsOf, notesWith } from "./notes.js";

const base = serveShared(`${notesWith("body text, deleted_at timestamptz")}
  create table tag (id int primary key);
  create table folder_tag (folder_id int references folder, tag_id int references tag, primary key (folder_id, tag_id))`);

const allowing = (table, operations) => base.another({ tables: { [table]: { operations } } });
const updates = ["updateNote", "updateNotes", "updateNotesWhere"];

test.each([
  [["read"], [], []],
  [["read", "create"], ["createNote", "createNotes"], ["create"]],
  [["read", "update"], updates, ["connect", "disconnect", "set", "update"]],
  [["read", "delete"], ["deleteNote", "deleteNotesWhere", "restoreNote", "restoreNotesWhere"], ["delete"]],
  [["read", "purge"], ["purgeNote", "purgeNotesWhere"], []],
  [["create", "update", "upsert"], ["createNotes", "updateNotes", "upsertNotes"], []],
  [[], [], []],
])("%j offers %j, and through its parent %j", async (operations, mutations, nested) => {
  const api = await allowing("note", operations);
  expect(fieldsOf(api, "Mutation").filter((name) => name.includes("Note"))).toEqual(mutations);
  expect(fieldsOf(api, "FolderNotesOnUpdate")).toEqual(nested);
  expect(fieldsOf(api, "Query").includes("notes")).toBe(operations.includes("read"));
  expect(fieldsOf(api, "Folder").includes("notes")).toBe(operations.includes("read"));
});

test("a read-only parent can be linked to but not created", async () => {
  expect(fieldsOf(await allowing("folder", ["read"]), "NoteFolderOnUpdate")).toEqual([
    "connect",
    "disconnect",
  ]);
});

test.each([
  ["folder_tag", ["read"], ["update"]],
  ["folder_tag", ["read", "create"], ["connect", "connectOrCreate", "create", "update"]],
  ["tag", ["read"], ["connect", "disconnect", "set"]],
])("many-to-many with %s held to %j offers %j", async (table, operations, nested) => {
  expect(fieldsOf(await allowing(table, operations), "FolderTagsOnUpdate")).toEqual(nested);
});

test("a table that cannot be read takes writes, and answers with a count alone", async () => {
  const api = await serve(notesWith("body text"), { tables: { note: { operations: ["create"] } } });
  expect(fieldsOf(api, "NoteBatch")).toEqual(["affectedCount"]);
  expect(
    await api.data('mutation { createNotes(inputs: [{ id: 2, body: "hi" }]) { affectedCount } }'),
  ).toEqual({
    createNotes: { affectedCount: 1 },
  });
  expect(await api.sql("select body from note where id = 2")).toEqual([{ body: "hi" }]);
});

test("a node id from before reading was switched off finds nothing", async () => {
  const { note } = await base.data("{ note(id: 1) { _id } }");
  const api = await allowing("note", ["create"]);
  const { data } = await api.send(`{ node(_id: "${note._id}") { __typename } }`);
  expect(data?.node ?? null).toBeNull();
  expect(api.logged).toEqual([]);
});

test("with every table read-only there is no Mutation type", async () => {
  const api = await base.another({ include: ["tag"], tables: { tag: { operations: ["read"] } } });
  expect(api.gateway.schema.getMutationType()).toBeFalsy();
  expect(await api.data("{ tags { id } }")).toEqual({ tags: [] });
});
