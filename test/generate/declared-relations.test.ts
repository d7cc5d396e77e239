import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder, withLibraries } from "../client/sdk.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import { followRelations, generateIn, openDrizzle } from "./tables.js";

const script = `
  create table blog (id int primary key);
  create table tag (id int primary key);
  create table post (id int primary key, blog_id int references blog, parent_id int not null, tag_id int, tag_text text);
  create table post_tag (post_id int, tag_id int);
  create table comment (id int primary key, subject_type text, subject_id int);
  insert into blog values (1); insert into tag values (1); insert into post values (0, 1, 0, 1, '1')`;

const relations = {
  blog: { name: "home" },
  mainTag: { table: "tag", on: { tag_id: "id" }, reverse: "mainPosts" },
  spelledTag: { table: "tag", on: { tag_text: "id" } },
  parent: { table: "post", on: { parent_id: "id" }, none: 0, reverse: "children" },
  tags: { table: "tag", through: { table: "post_tag", from: { id: "post_id" }, to: { tag_id: "id" } } },
  comments: { table: "comment", on: { id: "subject_id" }, where: { subject_type: "Post" }, reverse: "post" },
};
const config = { tables: { post: { relations }, blog: { relations: { posts: false } } } };

describe.skipIf(noServer)("relations that the config adds, renames and hides", () => {
  const api = serveShared(script, config);
  const folder = scratchFolder();
  beforeAll(async () => {
    folder.write({ "rowgate.config.json": JSON.stringify(config) });
    await generateIn(folder, "--db", api.database.url, "--out", "api");
  });

  test("every file compiles", async () => {
    expect(await folder.compile(["api"], withLibraries)).toBe("");
  });

  test("Drizzle gets only those that it would follow to the same rows", async () => {
    const { db } = await openDrizzle(folder, api);
    expect((await followRelations(db)).sort()).toEqual(["posts.home", "posts.mainTag", "tags.mainPosts"]);
  });
});
