import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { markers } from "./markers.js";

for (const marker of markers) {
  // Only a time to the microsecond tells by itself which rows went together.
  const options = marker.type === "timestamptz" ? {} : needs("transaction ids in rows");
  describe(`a cascade over tables marked by ${marker.name}`, options, () => testCascade(marker));
}

function testCascade({ name, type, live, isMarked, setting }) {
  const cascading = (...cascade) => ({
    softDelete: { column: name, ...(typeof setting === "object" && setting), cascade },
  });
  const api = serveSeeded(
    `create table site (id int primary key);
     create table folder (id int primary key, title text, site_id int references site, parent_id int references folder, ${name} ${type});
     create table note (id int primary key, folder_id int references folder, version int, ${name} ${type})`,
    `insert into site values (1);
     insert into folder values (1, 'a', 1, null, ${live}), (2, 'b', 1, 1, ${live}), (3, 'c', 1, 2, ${live}), (4, 'd', 1, null, ${live});
     insert into note values (11, 1, 1, ${live}), (12, 1, 1, ${live}), (13, 3, 1, ${live}), (14, 4, 1, ${live})`,
    { tables: { folder: cascading("notes", "foldersByParent"), note: cascading() } },
  );
  const idsWhere = (condition) =>
    storedColumn(
      api,
      `select id from folder where ${condition} union all select id from note where ${condition} order by 1`,
    );
  const marked = () => idsWhere(isMarked);
  const run = (...fields) =>
    api.data(`mutation { ${fields.map((field, at) => `f${at}: ${field} { __typename }`).join(" ")} }`);

  test.each([
    "deleteFolder(id: 1)",
    "deleteFoldersWhere(where: { id: { in: [1, 3] } })",
    "updateSite(id: 1, input: { folders: { delete: [{ id: 1 }] } })",
  ])("%s takes every descendant", async (field) => {
    await run(field);
    expect(await marked()).toEqual([1, 2, 3, 11, 12, 13]);
    expect(await storedColumn(api, "select version from note order by id")).toEqual([2, 2, 2, 1]);
  });

  test.each(["restoreFolder(id: 1)", "restoreFoldersWhere(where: { id: { eq: 1 } })"])(
    "%s brings back just those that went with the parent",
    async (field) => {
      await run("deleteNote(id: 12)");
      await run("deleteFolder(id: 3)");
      await run("deleteFolder(id: 1)");
      await run(field);
      expect(await marked()).toEqual([3, 12, 13]);
    },
  );

  test("a child deleted on its own in the same operation stays deleted", async () => {
    await run("deleteNote(id: 12)", "deleteFolder(id: 3)", "deleteFolder(id: 1)");
    await run("restoreFolder(id: 1)");
    expect(await marked()).toEqual([3, 12, 13]);
  });

  test("a filtered restore of a whole family counts each matching row once", async () => {
    await run("deleteFolder(id: 1)");
    expect(
      await api.data("mutation { restoreFoldersWhere(all: true) { affectedCount nodes { id } } }"),
    ).toEqual({
      restoreFoldersWhere: { affectedCount: 3, nodes: [{ id: 1 }, { id: 2 }, { id: 3 }] },
    });
    expect(await marked()).toEqual([]);
  });

  test("a purge removes the family that went together", async () => {
    await run("deleteFolder(id: 1)");
    await run("purgeFolder(id: 1)");
    expect(await idsWhere("true")).toEqual([4, 14]);
  });

  test("a cycle ends", async () => {
    await api.sql("update folder set parent_id = 3 where id = 1");
    await run("deleteFolder(id: 2)");
    expect(await marked()).toEqual([1, 2, 3, 11, 12, 13]);
    await run("restoreFolder(id: 2)");
    expect(await marked()).toEqual([]);
  });

  test("the result shows the children as they were", async () => {
    expect(await api.data("mutation { deleteFolder(id: 1) { notes { id } } }")).toEqual({
      deleteFolder: { notes: [{ id: 11 }, { id: 12 }] },
    });
  });
}

test("a restore whose child meets a taken key restores nothing", needs("partial indexes"), async () => {
  const api = await serve(
    `create table folder (id int primary key, deleted_at timestamptz);
     create table note (id int primary key, slug text, folder_id int references folder, deleted_at timestamptz);
     create unique index on note (slug) where deleted_at is null;
     insert into folder values (1); insert into note values (1, 'a', 1)`,
    { tables: { folder: { softDelete: { column: "deleted_at", cascade: ["notes"] } } } },
  );
  await api.data('mutation { deleteFolder(id: 1) { id } createNote(input: { id: 2, slug: "a" }) { id } }');
  expect(await api.error("mutation { restoreFolder(id: 1) { id } }")).toMatchObject({
    code: "UNIQUE_VIOLATION",
    fields: ["slug"],
  });
  expect(await storedColumn(api, "select deleted_at is null from folder")).toEqual([false]);
});

describe("a child that two cascades reach", () => {
  const cascading = (...cascade) => ({ softDelete: { column: "deleted_at", cascade } });
  const api = serveSeeded(
    `create table site (id int primary key, deleted_at timestamptz);
     create table folder (id int primary key, site_id int references site, deleted_at timestamptz);
     create table note (id int primary key, site_id int references site, folder_id int references folder, deleted_at timestamptz)`,
    "insert into site values (1); insert into folder values (1, 1); insert into note values (1, 1, 1)",
    { tables: { site: cascading("notes", "folders"), folder: cascading("notes") } },
  );

  test.each([
    ["restoreSite", [true]],
    ["purgeSite", []],
  ])("follows %s", async (field, live) => {
    await api.data("mutation { deleteSite(id: 1) { id } }");
    await api.data(`mutation { ${field}(id: 1) { id } }`);
    expect(await storedColumn(api, "select deleted_at is null from note")).toEqual(live);
  });

  test("cannot be restored while its parent is deleted", async () => {
    await api.data("mutation { deleteFolder(id: 1) { id } }");
    expect(await api.error("mutation { restoreNote(id: 1) { id } }")).toMatchObject({
      code: "FOREIGN_KEY_VIOLATION",
      fields: ["folderId"],
    });
    expect(await storedColumn(api, "select deleted_at is null from note")).toEqual([false]);
  });
});
