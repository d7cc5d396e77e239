import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending } from "../../support/differences.js";
import { as, auth, fieldsOf } from "../access/callers.js";
import { idsOf, walk } from "../config/notes.js";
import { overEvents } from "../live/subscribers.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

const subject = (type, reverse) => ({
  table: "comment",
  on: { id: "subject_id" },
  where: { subject_type: type },
  reverse,
});
const tables = {
  post: { relations: { comments: subject("Post", "post") } },
  photo: { relations: { comments: subject("Photo") } },
  comment: {
    relations: { photo: { table: "photo", on: { subject_id: "id" }, where: { subject_type: "Photo" } } },
  },
};
const api = serveShared(
  `create table post (id int primary key, title varchar(20));
  create table photo (id int primary key);
  create table comment (id int primary key, subject_type varchar(20), subject_id int, body varchar(20));
  create index by_subject on comment (subject_type, subject_id)`,
  { tables },
);
const rows = [
  [1, "Post", 1],
  [2, "Photo", 1],
  [3, "Post", 1],
  [4, null, null],
  [5, "Post", 2],
];
const comments = () => stored(api, "select id, subject_type, subject_id from comment order by id");

beforeEach(() =>
  refill(
    api,
    ["comment", "post", "photo"],
    `insert into post values (1, 'b'), (2, 'a'), (3, 'c'); insert into photo values (1), (2);
    insert into comment values (1, 'Post', 1, 'x'), (2, 'Photo', 1, 'y'), (3, 'Post', 1, 'z'), (4, null, null, 'x'), (5, 'Post', 2, 'x')`,
  ),
);

describe("a relation's constants in reads", () => {
  test("they hold in both directions, whichever side declares them", async () => {
    expect(await relatedIds(api, "posts", "comments")).toEqual({ 1: [1, 3], 2: [5], 3: [] });
    expect(await relatedIds(api, "photos", "comments(limit: 5)")).toEqual({ 1: [2], 2: [] });
    expect(await relatedIds(api, "comments", "post")).toEqual({ 1: 1, 2: null, 3: 1, 4: null, 5: 2 });
    expect(await relatedIds(api, "comments", "photo")).toEqual({ 1: null, 2: 1, 3: null, 4: null, 5: null });
  });

  test("they hold in counts, groups and connections", async () => {
    const { post } = await api.data(`{ post(id: 1) {
      commentsAggregate { count }
      commentsGrouped(by: [subjectType]) { count }
      commentsConnection(last: 1) { totalCount nodes { id } } } }`);
    expect(post).toEqual({
      commentsAggregate: { count: 2 },
      commentsGrouped: [{ count: 2 }],
      commentsConnection: { totalCount: 2, nodes: [{ id: 3 }] },
    });
  });

  test("they hold in filters and orders", async () => {
    expect(await idsOf(api, 'posts(where: { comments: { some: { body: { eq: "y" } } } })')).toEqual([]);
    expect(await idsOf(api, 'posts(where: { comments: { every: { body: { ne: "y" } } } })')).toEqual([
      1, 2, 3,
    ]);
    expect(await idsOf(api, "photos(where: { comments: { count: { eq: 1 } } })")).toEqual([1]);
    expect(await idsOf(api, "comments(where: { post: { id: { eq: 1 } } })")).toEqual([1, 3]);
    expect(await idsOf(api, "comments(where: { not: { post: { id: { eq: 1 } } } })")).toEqual([2, 4, 5]);
    expect(await walk(api, "commentsConnection", "orderBy: [{ post: { title: ASC } }]")).toEqual(
      ascending([5, 1, 3], [2, 4]),
    );
  });

  test("they hold in what a write shows, and in a live query", async () => {
    expect(await api.data("mutation { deleteComment(id: 2) { post { id } photo { id } } }")).toEqual({
      deleteComment: { post: null, photo: { id: 1 } },
    });
    const query = "subscription { photo(id: 1) { comments { id } } }";
    const live = overEvents("/graphql", query, {}, {}, (path, init) => api.gateway.fetch(path, init));
    expect(await live.data()).toEqual({ photo: { comments: [] } });
    await mutate(api, "updatePhoto(id: 1, input: { comments: { create: [{ id: 9 }] } })");
    expect(await live.data()).toEqual({ photo: { comments: [{ id: 9 }] } });
  });
});

describe("a relation's constants in nested writes", () => {
  test.each([
    "delete: [{ id: 2 }]",
    'update: [{ id: 2, input: { body: "new" } }]',
    "disconnect: [{ id: 2 }]",
    "connect: [{ id: 2 }]",
    "set: [{ id: 2 }]",
  ])("%s does not reach the row of another type", async (action) => {
    expect(await attempt(api, `updatePost(id: 1, input: { comments: { ${action} } })`)).toBe("NOT_FOUND");
    expect(await comments()).toEqual(rows);
  });

  test("set cuts only the relation's own rows, and a row with no parent gets the constants", async () => {
    await mutate(api, "updatePost(id: 1, input: { comments: { set: [{ id: 4 }, { id: 5 }] } })");
    expect(await comments()).toEqual([
      [1, "Post", null],
      [2, "Photo", 1],
      [3, "Post", null],
      [4, "Post", 1],
      [5, "Post", 1],
    ]);
  });

  test("a create is stamped from either side", async () => {
    await mutate(
      api,
      'createPost(input: { id: 7, comments: { create: [{ id: 6 }, { id: 7, subjectType: "Post" }] } })',
    );
    await mutate(
      api,
      "createComments(inputs: [{ id: 8, photo: { connect: { id: 2 } } }, { id: 9, post: { create: { id: 8 } } }])",
    );
    expect((await comments()).slice(5)).toEqual([
      [6, "Post", 7],
      [7, "Post", 7],
      [8, "Photo", 2],
      [9, "Post", 8],
    ]);
  });

  test.each([
    'updatePost(id: 1, input: { comments: { create: [{ id: 6, subjectType: "Photo" }] } })',
    'updateComment(id: 1, input: { subjectType: "Post", photo: { connect: { id: 2 } } })',
  ])("an input cannot contradict them: %s", async (field) => {
    expect(await attempt(api, field)).toBe("BAD_USER_INPUT");
    expect(await comments()).toEqual(rows);
  });

  test("a row moves between types from its own side, and a disconnect spares the other type's link", async () => {
    await mutate(api, "updateComment(id: 5, input: { photo: { connect: { id: 1 } } })");
    const updates = [1, 2, 3, 4, 5].map((id) => `{ id: ${id}, input: { post: { disconnect: true } } }`);
    await mutate(api, `updateComments(updates: [${updates}])`);
    expect(await comments()).toEqual([
      [1, "Post", null],
      [2, "Photo", 1],
      [3, "Post", null],
      [4, null, null],
      [5, "Photo", 1],
    ]);
  });
});

describe("a relation's constants under roles", () => {
  const roles = {
    reader: { post: { read: true }, comment: { read: { columns: ["subjectId", "body"] } } },
    author: {
      post: { read: true, update: true },
      comment: { read: { where: { body: { eq: "x" } } }, update: { columns: ["subjectId"] }, create: true },
    },
  };

  test("the relation needs the columns that it would reveal or write", async () => {
    const guarded = await api.another({ tables, auth, roles });
    expect(await fieldsOf(as(guarded, { role: "reader" }), "Post")).toEqual(["_id", "id", "title"]);

    const author = as(guarded, { role: "author" });
    expect(await relatedIds(author, "posts", "comments")).toEqual({ 1: [1], 2: [5], 3: [] });
    expect(await attempt(author, "updatePost(id: 1, input: { comments: { connect: [{ id: 4 }] } })")).toBe(
      "FORBIDDEN",
    );
    expect(await comments()).toEqual(rows);
  });
});

describe("a relation's constants under soft delete", () => {
  const api = serveShared(
    `create table post (id int primary key, deleted_at timestamptz);
    create table comment (id int primary key, subject_type char(20) not null, subject_id int not null, deleted_at timestamptz);
    insert into post values (1, null), (2, null);
    insert into comment values (1, 'Post', 1, null), (2, 'Photo', 1, null)`,
    {
      tables: {
        post: {
          softDelete: { column: "deleted_at", cascade: ["comments"] },
          relations: { comments: subject("Post") },
        },
      },
    },
  );

  test("a cascade takes and restores only the relation's rows, and a deleted parent gets no live child", async () => {
    await mutate(api, "updatePost(id: 2, input: { comments: { create: [{ id: 3 }] } })");
    await mutate(api, "deletePost(id: 1)");
    expect(await idsOf(api, "comments")).toEqual([2, 3]);

    expect(await attempt(api, "restoreComment(id: 1)")).toBe("FOREIGN_KEY_VIOLATION");
    expect(await attempt(api, 'updateComment(id: 2, input: { subjectType: "Post" })')).toBe(
      "FOREIGN_KEY_VIOLATION",
    );
    expect(await attempt(api, "updateComment(id: 3, input: { subjectId: 1 })")).toBe("FOREIGN_KEY_VIOLATION");
    await mutate(api, 'createComment(input: { id: 4, subjectType: "Photo", subjectId: 1 })');

    await mutate(api, "restorePost(id: 1)");
    expect(await idsOf(api, "comments")).toEqual([1, 2, 3, 4]);
    await mutate(api, "deletePost(id: 1)");
    await mutate(api, "purgePost(id: 1)");
    expect(await stored(api, "select id from comment order by id")).toEqual([[2], [3], [4]]);
  });
});

describe("a constant that cannot mean what it says", () => {
  const api = serveShared(
    `create table comment (id int primary key, subject_type varchar(9), subject_id int,
      made_by varchar(9), deleted_at timestamptz);
    insert into comment (id, subject_type, subject_id) values (1, 'Post', 2), (2, 'Comment', 1)`,
  );
  const withRelation = (relation, more) =>
    api.another({ tables: { comment: { relations: { other: relation }, ...more } } });

  test("a type column that both ends have is never taken from the parent", async () => {
    const toParent = { ...subject("Comment"), on: { subject_id: "id" } };
    await expect(withRelation(toParent)).rejects.toThrow("Both ends");
    const fromParent = await withRelation(subject("Comment", "parent"));
    expect(await relatedIds(fromParent, "comments", "parent")).toEqual({ 1: null, 2: 1 });
  });

  test("the soft-delete marker, which would hide children from a restore, stops start-up", async () => {
    const relation = { ...subject("Comment"), where: { deleted_at: null } };
    await expect(withRelation(relation)).rejects.toThrow("soft-delete marker");
  });

  test("a column that a fill writes is not stamped in the fill's place", async () => {
    const filled = await withRelation(
      { ...subject("Comment"), where: { made_by: "admin" } },
      { columns: { made_by: { fill: { on: "create", value: "guest" } } } },
    );
    const actions = filled.gateway.schema.getType("CommentOtherOnUpdate").getFields();
    expect(Object.keys(actions)).not.toContain("create");
  });
});
