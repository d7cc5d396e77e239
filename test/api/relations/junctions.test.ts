import { beforeEach, describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { native } from "../../support/database.js";
import { as, auth } from "../access/callers.js";
import { idsOf } from "../config/notes.js";
import { attempt, mutate, refill, relatedIds, stored } from "./stored.js";

const through = (table) => ({ table, from: { id: "post_id" }, to: { tag_id: "id" } });
const base =
  "create table post (id int primary key); create table tag (id int primary key, kind varchar(9));";
const seed = "insert into post values (1), (2); insert into tag values (1, 'a'), (2, 'a'), (3, 'b');";

describe.each([
  ["a primary key of its two columns", "post_id int, tag_id int, primary key (post_id, tag_id)", ""],
  ["a key of its own", "id serial primary key, post_id int, tag_id int", ", (1, 1)"],
  ["no key", "post_id int, tag_id int", ", (1, 1)"],
  [
    "no key, and text for the ids",
    "post_id varchar(9), tag_id varchar(9)",
    ", ('1', '1'), ('1x', '3'), ('1', '03')",
  ],
])("a junction with %s", (_, columns, repeats) => {
  const api = serveShared(`${base} create table link (${columns})`, {
    tables: { post: { relations: { tags: { table: "tag", through: through("link"), reverse: "posts" } } } },
  });
  const links = async () => {
    const rows = await stored(api, "select post_id, tag_id from link");
    return rows
      .map((row) => row.join("-"))
      .filter((link) => /^\d-\d$/.test(link))
      .sort();
  };
  beforeEach(() =>
    refill(
      api,
      ["link", "post", "tag"],
      `${seed} insert into link (post_id, tag_id) values ('1', '1'), ('1', '2'), ('2', '2'), ('2', '99')${repeats}`,
    ),
  );

  test("gives each row once, in both directions and every form", async () => {
    expect(await relatedIds(api, "posts", "tags")).toEqual({ 1: [1, 2], 2: [2] });
    expect(await relatedIds(api, "tags", "posts(limit: 2)")).toEqual({ 1: [1], 2: [1, 2], 3: [] });
    expect(
      await api.data(
        "{ post(id: 1) { tagsAggregate { count } tagsConnection(last: 2) { totalCount nodes { id } } } }",
      ),
    ).toEqual({
      post: { tagsAggregate: { count: 2 }, tagsConnection: { totalCount: 2, nodes: [{ id: 1 }, { id: 2 }] } },
    });
    expect(await idsOf(api, "posts(where: { tags: { some: { id: { eq: 1 } } } })")).toEqual([1]);
    expect(await idsOf(api, "tags(orderBy: [{ postsAggregate: { count: DESC } }])")).toEqual([2, 1, 3]);
  });

  test.each([
    ["updatePost(id: 1, input: { tags: { set: [{ id: 2 }, { id: 3 }] } })", ["1-2", "1-3", "2-2"]],
    [
      "updateTag(id: 1, input: { posts: { disconnect: [{ id: 1 }], connect: [{ id: 2 }] } })",
      ["1-2", "2-1", "2-2"],
    ],
    [
      "updatePost(id: 1, input: { tags: { delete: [{ id: 1 }], connect: [{ id: 2 }], create: [{ id: 4 }] } })",
      ["1-2", "1-4", "2-2"],
    ],
    [
      "updatePosts(updates: [{ id: 1, input: { tags: { set: [] } } }, { id: 2, input: { tags: { set: [] } } }])",
      [],
    ],
  ])("%s", async (field, expected) => {
    await mutate(api, field);
    expect(await links()).toEqual(expected);
  });
});

describe("constants on a junction and on its target", () => {
  const tags = (type, where) => ({
    table: "tag",
    through: through("tagging"),
    where: { subject_type: type, ...where },
  });
  const api = serveShared(
    `${base} create table tagging (subject_type varchar(9) not null, post_id int, tag_id int, deleted_at timestamptz,
      primary key (subject_type, post_id, tag_id))`,
    {
      tables: {
        post: {
          relations: { tags: tags("Post"), topics: { ...tags("Post", { kind: "a" }), reverse: "posts" } },
        },
      },
    },
  );
  const live = () =>
    stored(
      api,
      "select subject_type, post_id, tag_id from tagging where deleted_at is null order by 1, 2, 3",
    );
  beforeEach(() =>
    refill(
      api,
      ["tagging", "post", "tag"],
      `${seed} insert into tagging values ('Post', 1, 1, null), ('Photo', 1, 1, null), ('Photo', 1, 2, null), ('Post', 1, 3, null)`,
    ),
  );

  test("hold in reads", async () => {
    expect(await relatedIds(api, "posts", "tags")).toEqual({ 1: [1, 3], 2: [] });
    expect(await relatedIds(api, "posts", "topics")).toEqual({ 1: [1], 2: [] });
    expect(await relatedIds(api, "tags", "posts")).toEqual({ 1: [1], 2: [], 3: [] });
  });

  test("hold in nested writes, and new rows are stamped", async () => {
    expect(await attempt(api, "updatePost(id: 2, input: { topics: { connect: [{ id: 3 }] } })")).toBe(
      "NOT_FOUND",
    );
    expect(await attempt(api, "updateTag(id: 3, input: { posts: { set: [] } })")).toBe("BAD_USER_INPUT");
    await mutate(api, "updatePost(id: 1, input: { topics: { set: [{ id: 2 }], create: [{ id: 4 }] } })");
    const others = [
      ["Photo", 1, 1],
      ["Photo", 1, 2],
    ];
    expect(await live()).toEqual([...others, ["Post", 1, 2], ["Post", 1, 3], ["Post", 1, 4]]);
    expect(await stored(api, "select kind from tag where id = 4")).toEqual([["a"]]);

    await mutate(api, "updatePost(id: 1, input: { tags: { set: [{ id: 1 }] } })");
    expect(await live()).toEqual([...others, ["Post", 1, 1]]);
  });
});

test("a junction keeps to the caller's tenant", async () => {
  const api = await serve(
    `create table post (id int primary key, org int not null); create table tag (id int primary key, org int not null);
    create table link (post_id int, tag_id int, org int not null, primary key (post_id, tag_id));
    insert into post values (1, 1); insert into tag values (1, 1), (2, 2), (3, 1); insert into link values (1, 1, 1), (1, 2, 2)`,
    {
      auth,
      tenant: { column: "org", claim: "org" },
      tables: { post: { relations: { tags: { table: "tag", through: through("link") } } } },
    },
  );
  expect(api.gateway.report.join("\n")).not.toContain("holds data");
  const member = as(api, { org: 1 });
  expect(await relatedIds(member, "posts", "tags")).toEqual({ 1: [1] });
  expect(await attempt(member, "updatePost(id: 1, input: { tags: { connect: [{ id: 2 }] } })")).toBe(
    "NOT_FOUND",
  );
  await mutate(member, "updatePost(id: 1, input: { tags: { set: [{ id: 3 }] } })");
  expect(await stored(api, "select tag_id, org from link order by tag_id")).toEqual([
    [2, 2],
    [3, 1],
  ]);
});

describe("a junction with no key", () => {
  const tables = { post: { relations: { tags: { table: "tag", through: through("link") } } } };

  test("a link that the role may not delete is refused, not left in silence", async () => {
    const editor = {
      post: { read: true, update: true },
      tag: { read: true },
      link: { read: true, create: true, delete: { where: { tagId: { eq: 1 } } } },
    };
    const api = await serve(
      `create table post (id int primary key, title text); create table tag (id int primary key);
      create table link (post_id int, tag_id int);
      insert into post (id) values (1); insert into tag values (1), (2); insert into link values (1, 1), (1, 2)`,
      { auth, tables, roles: { editor } },
    );
    const caller = as(api, { role: "editor" });
    expect(await attempt(caller, "updatePost(id: 1, input: { tags: { set: [] } })")).toBe("FORBIDDEN");
    await mutate(caller, "updatePost(id: 1, input: { tags: { disconnect: [{ id: 1 }] } })");
    expect(await stored(api, "select tag_id from link")).toEqual([[2]]);
  });

  test("a disconnect does not take the link that only its collation takes for the same", async () => {
    const [exact, blind] = byDatabase({
      postgres: ["text", "text"],
      mysql: ["varchar(9) collate utf8mb4_bin", "varchar(9) collate utf8mb4_general_ci"],
      sqlite: ["text", "text collate nocase"],
    });
    const api = await serve(
      native(`create table post (id int primary key); create table tag (id ${exact} not null primary key);
      create table link (post_id int, tag_id ${blind});
      insert into post values (1); insert into tag values ('a'), ('A'); insert into link values (1, 'a'), (1, 'A')`),
      { tables },
    );
    const code = await attempt(api, 'updatePost(id: 1, input: { tags: { disconnect: [{ id: "a" }] } })');
    expect(code).toBe(byDatabase({ postgres: undefined, mysql: "UNSAFE_WRITE", sqlite: "UNSAFE_WRITE" }));
    expect(await stored(api, "select tag_id from link")).toContainEqual(["A"]);
  });

  test("an integer leads only to the text that spells it", async () => {
    const api = await serve(
      `create table post (id int primary key); create table tag (id varchar(9) primary key);
      create table link (post_id int, tag_id int);
      insert into post values (1); insert into tag values ('1 '), ('2'); insert into link values (1, 1), (1, 2)`,
      { tables },
    );
    expect(await relatedIds(api, "posts", "tags")).toEqual({ 1: ["2"] });
  });
});
