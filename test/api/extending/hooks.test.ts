import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { createPaths, notesWith, resetNotes, updatePaths } from "../config/notes.js";

let seen = [];
const watch =
  (name) =>
  ({ input, row }, context) => {
    seen.push(`${name} ${row?.body ?? "-"}`);
    if ((input?.body ?? row?.body) === `no ${name}`)
      context.reject("Not this one.", { fields: ["body"], hint: "Reword it." });
    if (name.startsWith("before") && input?.body) input.slug = `${input.body}!`;
  };
const names = ["Create", "Update", "Delete", "Restore", "Purge"].flatMap((each) => [
  `before${each}`,
  `after${each}`,
]);
const hooks = Object.fromEntries(names.map((name) => [name, watch(name)]));

const api = serveShared(notesWith("body text default 'old', slug text, deleted_at timestamptz"), {
  tables: { note: { hooks, columns: { slug: { access: "readOnly" } } } },
});
beforeEach(() => {
  seen = [];
  return resetNotes(api);
});
const stored = () => api.sql("select id, body, slug from note order by id");
const untouched = [{ id: 1, body: "old", slug: null }];
const rejection = { code: "REJECTED", message: "Not this one.", fields: ["body"], hint: "Reword it." };

describe.each(createPaths)("create: %s", (_, write) => {
  test("runs each hook once, and stores what the first changed", async () => {
    await api.data(write('id: 2, body: "new"'));
    expect(seen).toEqual(["beforeCreate -", "afterCreate new"]);
    expect(await stored()).toEqual([...untouched, { id: 2, body: "new", slug: "new!" }]);
  });

  test.each(["beforeCreate", "afterCreate"])("%s can reject it", async (name) => {
    expect(await api.error(write(`id: 2, body: "no ${name}"`))).toMatchObject(rejection);
    expect(await stored()).toEqual(untouched);
    expect(await api.sql("select id from folder")).toEqual([{ id: 1 }]);
  });
});

describe.each(updatePaths)("update: %s", (_, write) => {
  test("shows the old row before and the new one after", async () => {
    await api.data(write('body: "new"'));
    expect(seen).toEqual(["beforeUpdate old", "afterUpdate new"]);
    expect(await stored()).toEqual([{ id: 1, body: "new", slug: "new!" }]);
  });

  test.each(["beforeUpdate", "afterUpdate"])("%s can reject it", async (name) => {
    expect(await api.error(write(`body: "no ${name}"`))).toMatchObject(rejection);
    expect(await stored()).toEqual(untouched);
  });
});

describe.each([
  ["Delete", "deleteNote(id: 1)"],
  ["Delete", "deleteNotesWhere(all: true)"],
  ["Delete", "updateFolder(id: 1, input: { notes: { delete: [{ id: 1 }] } })"],
  ["Restore", "restoreNote(id: 1)"],
  ["Restore", "restoreNotesWhere(all: true)"],
  ["Purge", "purgeNote(id: 1)"],
  ["Purge", "purgeNotesWhere(all: true)"],
])("%s hooks on %s", (action, field) => {
  const query = `mutation { ${field} { __typename } }`;
  beforeEach(() => api.sql(`update note set deleted_at = ${action === "Delete" ? "null" : "now()"}`));

  test("run once each", async () => {
    await api.data(query);
    expect(seen).toEqual([`before${action} old`, `after${action} old`]);
  });

  test.each(["before", "after"])("can reject it %s", async (moment) => {
    await api.sql(`update note set body = 'no ${moment}${action}'`);
    const before = await api.sql("select * from note");
    expect(await api.error(query)).toMatchObject(rejection);
    expect(await api.sql("select * from note")).toEqual(before);
  });
});

test.each([
  'createNotes(inputs: [{ id: 3 }, { id: 2, body: "no beforeCreate" }])',
  'createNotes(inputs: [{ id: 3 }, { id: 2, body: "no afterCreate" }])',
  'createNotes(inputs: [{ id: 1 }, { id: 2, body: "no beforeCreate" }], skipDuplicates: true)',
  'upsertNotes(inputs: [{ id: 3 }, { id: 2, body: "no afterCreate" }])',
  'upsertNotes(inputs: [{ id: 3 }, { id: 1, body: "no beforeUpdate" }])',
  'createFolders(inputs: [{ id: 2 }, { id: 3, notes: { create: [{ id: 2, body: "no beforeCreate" }] } }])',
])("a rejection in %s names the row", async (field) => {
  expect(await api.error(`mutation { ${field} { affectedCount } }`)).toMatchObject({
    code: "REJECTED",
    index: 1,
  });
  expect(await stored()).toEqual(untouched);
});

test.each(["disconnect: [{ id: 1 }]", "set: []"])("%s is an update of the child", async (action) => {
  await api.data(`mutation { updateFolder(id: 1, input: { notes: { ${action} } }) { id } }`);
  expect(seen).toEqual(["beforeUpdate old", "afterUpdate old"]);
  expect(await api.sql("select folder_id from note")).toEqual([{ folder_id: null }]);
});

test("no hook runs for a row that is not there", async () => {
  expect(await api.error("mutation { deleteNote(id: 5) { id } }")).toMatchObject({ code: "NOT_FOUND" });
  await api.data(
    'mutation { updateNotesWhere(where: { id: { eq: 5 } }, input: { body: "x" }) { affectedCount } }',
  );
  expect(seen).toEqual([]);
});

test("a cascade runs the children's hooks", async () => {
  await api.sql("alter table folder add removed_at timestamptz");
  const softDelete = { column: "removed_at", cascade: ["notes"] };
  const own = await api.another({ tables: { note: { hooks }, folder: { softDelete } } });
  await own.data("mutation { deleteFolder(id: 1) { id } restoreFolder(id: 1) { id } }");
  expect(seen).toEqual(["beforeDelete old", "afterDelete old", "beforeRestore old", "afterRestore old"]);
});
