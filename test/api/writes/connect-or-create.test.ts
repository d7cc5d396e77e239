import { beforeEach, describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { stored } from "../../support/seeded.js";
import { as, auth, fieldsOf } from "../access/callers.js";

const tables = `
  create table author (id serial primary key, org int not null default 1, email varchar(20) not null unique, name varchar(20),
    mentor_id int references author (id));
  create table post (id serial primary key, title varchar(20) unique, author_id int references author (id), version int not null default 1);
  create table cover (id serial primary key, file varchar(20) unique, post_id int unique references post (id));
  create table section (id serial primary key, post_id int not null references post (id), name varchar(20) not null, unique (post_id, name));
  create table tag (id serial primary key, name varchar(20) not null unique, kind varchar(10), deleted_at timestamptz);
  create table post_tag (post_id int references post (id), tag_id int references tag (id), primary key (post_id, tag_id))`;
const rows = `
  insert into author (email, name) values ('ann', 'Ann');
  insert into author (email, org) values ('far', 2);
  insert into post (title, author_id) values ('first', 1);
  insert into tag (name, kind) values ('old', 'topic'), ('other', 'mood');
  insert into tag (name, deleted_at) values ('gone', '2024-01-01 00:00:00');
  insert into post_tag values (1, 1), (1, 2)`;

const api = serveShared(tables);
beforeEach(async () => {
  await api.database.empty();
  await api.database.script(rows);
});

const entry = (on, input) => `{ on: [${on}], input: { ${input} } }`;
const named = (...names) => `connectOrCreate: [${names.map((name) => entry("name", `name: "${name}"`))}]`;
const byEmail = (email) => `{ connectOrCreate: ${entry("email", `email: "${email}", name: "New"`)} }`;
const create = (input, select = "id") => `mutation { post: createPost(input: { ${input} }) { ${select} } }`;
const update = (input, select = "id", version = 1) =>
  `mutation { post: updatePost(id: 1, expectedVersion: ${version}, input: { ${input} }) { ${select} } }`;
const names = (...list) => list.map((name) => ({ name }));
const tags = "tags(orderBy: [{ name: ASC }]) { name }";

describe("to one", () => {
  test("links an existing parent without changing it, or creates one", async () => {
    expect(await api.data(create(`author: ${byEmail("ann")}`, "author { id name }"))).toEqual({
      post: { author: { id: 1, name: "Ann" } },
    });
    expect(await api.data(update(`author: ${byEmail("bo")}`, "author { email name }"))).toEqual({
      post: { author: { email: "bo", name: "New" } },
    });
  });

  test("keeps the child that is linked already, and replaces another", async () => {
    const cover = (file) => `cover: { connectOrCreate: ${entry("file", `file: "${file}"`)} }`;
    for (const [at, file] of ["a", "a", "b", "a"].entries())
      expect(await api.data(update(cover(file), "cover { file }", at + 1))).toEqual({
        post: { cover: { file } },
      });
    expect(await stored(api, "select file, post_id from cover order by file")).toEqual([
      ["a", 1],
      ["b", null],
    ]);
  });

  test("finds a row that the same call creates", async () => {
    await api.data(
      `mutation { createAuthors(inputs: [{ email: "cy", mentor: ${byEmail("di")} }, { email: "di", name: "Di" }]) { affectedCount } }`,
    );
    expect(await api.data('{ authorByEmail(email: "cy") { mentor { name } } }')).toEqual({
      authorByEmail: { mentor: { name: "Di" } },
    });
  });

  test("a hook sees the foreign key, and a row that exists runs no hook", async () => {
    const seen = [];
    const hooked = await api.another({
      tables: {
        post: { hooks: { beforeCreate: ({ input }) => void seen.push(input.authorId) } },
        author: { hooks: { afterCreate: ({ row }) => void seen.push(row.email) } },
      },
    });
    for (const email of ["ann", "bo"]) await hooked.data(create(`author: ${byEmail(email)}`));
    expect(seen).toEqual([1, "bo", 3]);
  });
});

describe("to many", () => {
  test("moves a child that exists, and writes a new one once", async () => {
    const posts = `posts: { connectOrCreate: [${entry("title", 'title: "first"')}, ${entry("title", 'title: "second"')}] }`;
    const { createAuthor } = await api.data(
      `mutation { createAuthor(input: { email: "bo", ${posts} }) { posts { title version } } }`,
    );
    expect(createAuthor.posts).toEqual([
      { title: "first", version: 2 },
      { title: "second", version: 1 },
    ]);
  });

  test("the parent supplies its part of the key", async () => {
    await api.data(update(`sections: { ${named("a", "b", "a")} }`));
    await api.data(update(`sections: { ${named("b", "c")} }`, "id", 2));
    await api.data(create(`sections: { connectOrCreate: [${entry("postId, name", 'name: "a"')}] }`));
    expect(await stored(api, "select post_id, name from section order by post_id, name")).toEqual([
      [1, "a"],
      [1, "b"],
      [1, "c"],
      [2, "a"],
    ]);
  });
});

describe("through a junction", () => {
  test("rows of a bulk write share a new row, in a fixed number of statements", async () => {
    const query =
      "mutation ($inputs: [PostCreateInput!]!) { createPosts(inputs: $inputs) { affectedCount } }";
    const counts = [];
    for (const length of [2, 30]) {
      const inputs = Array.from({ length }, (_, at) => ({
        tags: {
          connectOrCreate: ["old", `all${length}`, `all${length}`, `own${length}-${at}`].map((name) => ({
            on: ["name"],
            input: { name },
          })),
        },
      }));
      await api.data(query, { inputs });
      counts.push(api.statements.length);
    }
    expect(counts[1]).toBe(counts[0]);
    expect(await api.data("{ tagsAggregate { count } postTagsAggregate { count } }")).toEqual({
      tagsAggregate: { count: 2 + 2 + 32 },
      postTagsAggregate: { count: 2 + 32 * 3 },
    });
  });

  test("with set, it replaces the links and keeps those that stay", async () => {
    expect(await api.data(update(`tags: { set: [], ${named("old", "new")} }`, tags))).toEqual({
      post: { tags: names("new", "old") },
    });
  });

  test("keys are compared as the database compares them", async () => {
    const { post } = await api.data(
      create(`tags: { create: [{ name: "made" }], ${named("Red", "red", "made")} }`, tags),
    );
    expect(post.tags).toHaveLength(byDatabase({ mysql: 2, other: 3 }));
  });

  test("a relation's constants are stamped on a new row, and required of one that exists", async () => {
    const through = { table: "post_tag", from: { id: "post_id" }, to: { tag_id: "id" } };
    const configured = await api.another({
      tables: { post: { relations: { topics: { table: "tag", through, where: { kind: "topic" } } } } },
    });
    expect(
      await configured.data(create(`topics: { ${named("old", "new")} }`, "topics { name kind }")),
    ).toEqual({
      post: { topics: names("old", "new").map((each) => ({ ...each, kind: "topic" })) },
    });
    expect((await configured.error(create(`topics: { ${named("other")} }`))).code).toBe("UNIQUE_VIOLATION");
  });
});

test.each([
  [`tags: { ${named("new", "gone")} }`, "UNIQUE_VIOLATION", "Another Tag"],
  [
    `tags: { connectOrCreate: [${entry("kind", 'name: "a"')}] }`,
    "BAD_USER_INPUT",
    "input.tags.connectOrCreate[0].on",
  ],
  [`tags: { disconnect: [{ id: 1 }], ${named("old")} }`, "BAD_USER_INPUT", "both linked and removed"],
  [
    `author: { connect: { id: 1 }, connectOrCreate: ${entry("email", 'email: "a"')} }`,
    "BAD_USER_INPUT",
    "only one of",
  ],
])("%s fails, and stores nothing", async (input, code, message) => {
  expect(await api.error(update(input))).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(await stored(api, "select name from tag where id > 3")).toEqual([]);
});

test("a hidden row is never linked, and a role that cannot create has no connectOrCreate", async () => {
  const all = { read: true, create: true, update: true };
  const guarded = await api.another({
    auth,
    tenant: { column: "org", shared: ["post", "cover", "section", "tag", "post_tag"] },
    roles: {
      writer: {
        post: all,
        author: all,
        post_tag: all,
        tag: { ...all, read: { where: { name: { ne: "other" } } } },
      },
      linker: { post: all, post_tag: all, tag: { read: true } },
    },
  });
  const writer = as(guarded, { role: "writer", tenant: 2 });
  for (const input of [`author: ${byEmail("ann")}`, `tags: { ${named("other")} }`])
    expect((await writer.error(create(input))).code).toBe("UNIQUE_VIOLATION");
  await writer.data(create(`author: ${byEmail("bo")}, tags: { ${named("old", "new")} }`));
  expect(await stored(api, "select org from author where email = 'bo'")).toEqual([[2]]);
  expect(await fieldsOf(as(guarded, { role: "linker", tenant: 2 }), "PostTagsOnCreate")).toEqual(["connect"]);
});

test("a null relation means none in a create, and is refused where it could mean to cut a link", async () => {
  const hooked = await api.another({ tables: { post: { hooks: { beforeCreate() {} } } } });
  for (const each of [api, hooked]) {
    expect(await each.data(create("author: null, tags: null, cover: null", "authorId tags { id }"))).toEqual({
      post: { authorId: null, tags: [] },
    });
  }
  await api.data(create('sections: { create: [{ name: "a", post: null }] }'));
  await api.data(
    "mutation { createPosts(inputs: [{ author: null }], skipDuplicates: true) { affectedCount } }",
  );
  for (const query of [
    update("author: null"),
    "mutation { upsertPost(input: { id: 1, author: null }) { id } }",
  ])
    expect((await api.error(query)).message).toContain("null is not a nested write");
});
