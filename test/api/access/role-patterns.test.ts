import { expect, test } from "vitest";
import { claim, column, now } from "../../../src/index.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth, fieldsOf, ids } from "./callers.js";

const mine = { owner: { eq: claim("sub") } };
const ownFiles = { "app_fi*": { read: { where: mine }, update: true, delete: { where: { id: { gt: 0 } } } } };
const api = serveSeeded(
  `create table app_note (id int primary key, owner int, body varchar(20), seen_at timestamptz, seen_on date,
     seen_local timestamp, seen_ms bigint, seen_s int, meta jsonb);
   create table app_file (id int primary key, owner int, note_id int references app_note (id));
   create table app_flag (id int primary key);
   create table "app*" (id int primary key);
   create view app_list as select id, owner from app_note;`,
  `insert into app_note (id, owner) values (1, 7), (2, 8); insert into app_file values (1, 7, 2), (2, 8, 1); insert into app_flag values (1)`,
  {
    auth,
    tables: { "app*": { name: "Star" }, app_note: { columns: { seen_s: { stored: "epochSeconds" } } } },
    roles: {
      owner: { "app_*": { read: { where: mine }, create: { set: { owner: claim("sub") } }, delete: true } },
      related: { "*": { read: { where: { note: mine } } } },
      compared: { "*": { read: { where: { id: { lt: column("noteId") } } } } },
      layered: {
        app_note: { read: { columns: ["body"] } },
        "*": { read: { maxRows: 1 }, delete: true },
        "app_n*": { read: { where: mine } },
        "app_f*": { read: { where: mine }, delete: false },
      },
      unread: { ...ownFiles, app_file: { read: false } },
      allRead: { ...ownFiles, "*file": { read: true } },
      widelyRead: { ...ownFiles, app_file: { read: { where: { id: { gt: 0 } } } } },
      restated: { ...ownFiles, app_file: { read: true, update: true, delete: true } },
      reader: { app_file: { read: true } },
      searcher: { "*": { read: { where: { _match: "word" } } }, app_flag: { read: true } },
      walker: { "*": { read: { where: { _within: mine } } }, app_flag: { read: true } },
      star: { "app*": { read: true } },
      everything: { "*": "all", app_flag: { read: false, create: false } },
      misspelt: { "ap_*": { read: true }, "app_*": { read: { where: { ownr: { eq: 1 } } } } },
      stamper: {
        app_note: {
          read: true,
          create: {
            set: { seenAt: now(), seenOn: now(), seenLocal: { $now: true }, seenMs: now(), seenS: now() },
          },
          update: { set: { seenAt: now(), meta: { $now: true } } },
        },
      },
    },
  },
);
const caller = (role) => as(api, { role, sub: 7 });
const listsOf = async (role) =>
  (await fieldsOf(caller(role), "Query"))
    .filter((name) => name.endsWith("Page"))
    .map((name) => name.slice(0, -4));

test("a pattern grants the tables that have its fields, and the actions that they offer", async () => {
  expect(await listsOf("owner")).toEqual(["appFiles", "appLists", "appNotes"]);
  expect(await caller("owner").data("{ appNotes { id } appFiles { id } appLists { id } }")).toEqual({
    appNotes: ids(1),
    appFiles: ids(1),
    appLists: ids(1),
  });
  expect(await caller("owner").data("mutation { createAppFile(input: { id: 3 }) { owner } }")).toEqual({
    createAppFile: { owner: 7 },
  });
  expect((await fieldsOf(caller("owner"), "Mutation")).filter((name) => /Flag|List/.test(name))).toEqual([]);
});

test("a relation and a compared column are fields too", async () => {
  expect([await listsOf("related"), await listsOf("compared")]).toEqual([["appFiles"], ["appFiles"]]);
  expect(await caller("related").data("{ appFiles { id } }")).toEqual({ appFiles: ids(2) });
});

test("patterns apply in order and then the exact name, key by key", async () => {
  const layered = caller("layered");
  expect(await fieldsOf(layered, "AppNote")).not.toContain("owner");
  expect(await layered.data("{ appNotesPage { size nodes { id } totalCount } appFlags { id } }")).toEqual({
    appNotesPage: { size: 1, nodes: ids(1), totalCount: 1 },
    appFlags: ids(1),
  });
  const deletes = (await fieldsOf(layered, "Mutation")).filter((name) => !name.endsWith("Where"));
  expect(deletes).toEqual(["deleteAppNote", "deleteStar"]);
  expect(await listsOf("everything")).toEqual(["appFiles", "appLists", "appNotes", "stars"]);
});

test.each([
  ["unread", 1],
  ["allRead", 1],
  ["widelyRead", 1],
  ["restated", 2],
])("an inherited write keeps the rows that its pattern gave it: %s", async (role, affectedCount) => {
  expect(
    await caller([role, "reader"]).data(`mutation {
      updated: updateAppFilesWhere(all: true, input: { noteId: 1 }) { affectedCount }
      deleted: deleteAppFilesWhere(all: true) { affectedCount }
    }`),
  ).toEqual({ updated: { affectedCount }, deleted: { affectedCount } });
  expect(await stored(api, "select id, note_id from app_file")).toEqual(affectedCount === 1 ? [[2, 1]] : []);
});

test.each(["searcher", "walker"])("a filter that no table has grants nothing: %s", async (role) => {
  expect(await listsOf(role)).toEqual(["appFlags"]);
});

test("a pattern that does not suit a table leaves a missing claim there an error", async () => {
  const error = await as(api, { role: ["owner", "related"] }).error("{ appNotes { id } }");
  expect(error.code).toBe("FORBIDDEN");
});

test("the name of a table is not a pattern", async () => {
  expect(await listsOf("star")).toEqual(["stars"]);
  const hidden = {
    auth,
    tables: { "app*": { operations: [] } },
    roles: { star: { "app*": { read: true } } },
  };
  await expect(api.another(hidden)).rejects.toThrow('No table "app*" is exposed');
});

test("a pattern that grants nothing is reported", () => {
  const report = api.gateway.report.join("\n");
  expect(report).toMatch(/matches no table.*roles\.misspelt\.ap_\*/);
  expect(report).toMatch(/no matching table has all the fields.*roles\.misspelt\.app_\*/);
});

const isRecent = (time) => Math.abs(new Date(time).getTime() - Date.now()) < 60_000;

test("now() sets each kind of time, and takes the column out of the input", async () => {
  const { createAppNotes } = await caller("stamper").data(
    "mutation { createAppNotes(inputs: [{ id: 3 }, { id: 4 }]) { nodes { seenAt seenOn seenLocal seenMs seenS } } }",
  );
  for (const { seenAt, seenOn, seenLocal, seenMs, seenS } of createAppNotes.nodes) {
    expect([seenAt, `${seenLocal}Z`, Number(seenMs), seenS].map(isRecent)).toEqual([true, true, true, true]);
    expect(Math.abs(Date.parse(seenOn) - Date.now())).toBeLessThan(86_460_000);
  }
  expect(await fieldsOf(caller("stamper"), "AppNoteCreateInput")).not.toContain("seenAt");
});

test("an update sets it too, and in a JSON column the plain form is a constant", async () => {
  const { updateAppNote } = await caller("stamper").data(
    'mutation { updateAppNote(id: 1, input: { body: "x" }) { seenAt meta } }',
  );
  expect([isRecent(updateAppNote.seenAt), updateAppNote.meta]).toEqual([true, { $now: true }]);
  expect(await stored(api, "select id from app_note where seen_at is not null")).toEqual([[1]]);
});

test.each(["body", "meta"])("now() is refused for %s", async (field) => {
  const roles = { one: { app_note: { create: { set: { [field]: now() } } } } };
  await expect(api.another({ auth, roles })).rejects.toThrow("cannot store the present time");
});
