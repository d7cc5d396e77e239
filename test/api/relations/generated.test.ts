import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { fieldsOf, idsOf } from "../config/notes.js";
import { attempt, mutate, relatedIds, stored } from "./stored.js";

const api = serveShared(
  `create table person (id int primary key, deleted_at timestamptz);
  create table blog (id int primary key);
  create table post (id int primary key, title text, blog_id int not null references blog, editor_id int references person);
  create table tag (id int primary key);
  create table "_PostToTag" ("A" int not null references post, "B" int not null references tag);
  create unique index "_PostToTag_AB_unique" on "_PostToTag" ("A", "B");
  insert into person values (1, null), (2, now()); insert into blog values (1);
  insert into post values (1, 'a', 1, 1), (2, 'b', 1, null); insert into tag values (1), (2);
  insert into "_PostToTag" values (1, 1)`,
);
const withRelations = (table, relations) => api.another({ tables: { [table]: { relations } } });

test("a new name replaces the generated one in fields, filters and inputs", async () => {
  const renamed = await withRelations("person", { postsByEditor: { name: "edited" } });
  expect(fieldsOf(renamed, "Person").filter((name) => /edit/i.test(name))).toEqual([
    "edited",
    "editedAggregate",
    "editedConnection",
    "editedGrouped",
  ]);
  expect(await idsOf(renamed, "people(where: { edited: { some: {} } })")).toEqual([1]);
  expect(fieldsOf(renamed, "PersonEditedOnUpdate")).toContain("set");
});

test("a junction of columns A and B is read and written under the names that the config gives", async () => {
  const renamed = await api.another({
    tables: {
      post: { relations: { tagsViaPostToTag: { name: "tags" } } },
      tag: { relations: { postsViaPostToTag: { name: "posts" } } },
    },
  });
  await mutate(renamed, "updatePost(id: 1, input: { tags: { set: [{ id: 2 }] } })");
  await mutate(renamed, "updateTag(id: 1, input: { posts: { connect: [{ id: 2 }] } })");
  expect(await relatedIds(renamed, "posts", "tags")).toEqual({ 1: [2], 2: [1] });
  expect(await stored(api, 'select "A", "B" from "_PostToTag" order by 1')).toEqual([
    [1, 2],
    [2, 1],
  ]);
});

test("a hidden relation has no field, and its foreign key still cannot point at a deleted row", async () => {
  const hiding = await withRelations("post", { editor: false });
  for (const type of ["Post", "PostWhere", "PostOrderBy", "PostUpdateInput"])
    expect(fieldsOf(hiding, type)).not.toContain("editor");
  expect(fieldsOf(hiding, "Person")).toContain("postsByEditor");
  expect(await attempt(hiding, "updatePost(id: 2, input: { editorId: 2 })")).toBe("FOREIGN_KEY_VIOLATION");
  expect(await stored(api, "select editor_id from post where id = 2")).toEqual([[null]]);
});

test("nor can it under a relation that the config puts in its place", async () => {
  const editor = { table: "person", on: { editor_id: "id" }, where: { title: "a" } };
  const replacing = await withRelations("post", { editor });
  expect(await attempt(replacing, "updatePost(id: 2, input: { editorId: 2 })")).toBe("FOREIGN_KEY_VIOLATION");
});

test("a pattern changes the relation in the tables that have it", async () => {
  const patterned = await api.another({ tables: { "p*": { relations: { editor: { name: "reviewer" } } } } });
  expect(fieldsOf(patterned, "Post")).toContain("reviewer");
});

test("a setting that changes nothing is reported", async () => {
  const idle = await withRelations("post", { editor: { nullable: true } });
  expect(idle.gateway.report.join("\n")).toMatch(/no effect.*tables\.post\.relations\.editor\.nullable/);
});

const toBlog = { table: "blog", on: { blog_id: "id" } };
const through = { table: "_PostToTag", from: { id: "A" }, to: { B: "id" } };

test.each([
  [{ editr: false }, "editr", 'Did you mean "editor"'],
  [{ editor: {} }, "editor", "to add a relation"],
  [{ editor: { name: "title" } }, "editor.name", "A column has this name"],
  [{ editor: { name: "x" }, blog: { name: "x" } }, "blog.name", "another relation"],
  [{ editor: { name: "x" }, x: toBlog }, "editor.name", "another relation"],
  [{ editor: { nullable: false } }, "editor.nullable", "has to be nullable"],
  [{ tagsViaPostToTag: { nullable: true } }, "tagsViaPostToTag.nullable", "gives a list"],
  [{ x: { on: { blog_id: "id" } } }, "x.table", "Name the table"],
  [{ x: { table: "blog" } }, "x.on", "one of"],
  [{ x: { ...toBlog, name: "y" } }, "x.name", "generated relation"],
  [{ x: { ...toBlog, where: { titel: "a" } } }, "x.where", "no column"],
  [{ x: { ...toBlog, where: { id: 1 } } }, "x.where.id", "links by this column"],
  [{ x: { ...toBlog, where: { editor_id: "a" } } }, "x.where.editor_id", "cannot store"],
  [{ x: { ...toBlog, none: "none" } }, "x.none", "cannot store"],
  [{ x: { table: "tag", through, none: 0 } }, "x.none", "junction"],
  [{ x: { table: "tag", through, many: false } }, "x.many", "always gives a list"],
  [{ x: { table: "tag", through: { ...through, table: "links" } } }, "x.through.table", "No table"],
  [{ x: { table: "tag", through: { ...through, to: { C: "id" } } } }, "x.through.to", "no column"],
  [{ x: { table: "tag", through: { ...through, to: { A: "id" } } } }, "x.through", "same columns"],
])("%j stops start-up", async (relations, path, reason) => {
  await expect(withRelations("post", relations)).rejects.toMatchObject({
    path: `tables.post.relations.${path}`,
    message: expect.stringContaining(reason),
  });
});

describe("a row with no parent under a foreign key that is NOT NULL", () => {
  const orphan = "insert into album values (7, 99)";
  const api = serveShared([
    `create table artist (id int primary key); create table album (id int primary key, artist_id int not null references artist);
    insert into artist values (1); insert into album values (1, 1)`,
    byDatabase({
      postgres: `alter table album disable trigger all; ${orphan}; alter table album enable trigger all`,
      mysql: native(`set foreign_key_checks = 0; ${orphan}; set foreign_key_checks = 1`),
      sqlite: native(`pragma foreign_keys = off; ${orphan}; pragma foreign_keys = on`),
    }),
  ]);

  test("is named by the error, with the config that reads it", needs("a server"), async () => {
    expect(await api.error("{ albums { artist { id } } }")).toMatchObject({
      message: "Album.artist cannot be null, but the Album with id 7 points at no existing Artist.",
      hint: expect.stringContaining("tables: { album: { relations: { artist: { nullable: true } } } }"),
    });
  });

  test("reads as null under that config", async () => {
    const lenient = await api.another({ tables: { album: { relations: { artist: { nullable: true } } } } });
    expect(await relatedIds(lenient, "albums", "artist")).toEqual({ 1: 1, 7: null });
  });
});
