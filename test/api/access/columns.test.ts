import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, auth, fieldsOf, ids } from "./callers.js";

describe("a hidden column of a tenant's table", () => {
  const api = serveShared(
    `create table crew (id int primary key, tenant int, wage int);
     create table shift (id int primary key, tenant int, crew_id int references crew (id), hours int);
     create table payroll (id int primary key, tenant int);
     insert into crew values (1,1,900),(2,1,100),(3,2,500);
     insert into shift values (1,1,1,4),(2,2,2,9),(3,2,2,9)`,
    {
      auth,
      tenant: { column: "tenant" },
      roles: { staff: { crew: { read: { columns: ["id"] } }, shift: { read: true } }, owner: "all" },
    },
  );
  const staff = as(api, { role: "staff", tenant: 1 });

  test.each([
    "crews { wage }",
    "crews(where: { wage: { gt: 500 } }) { id }",
    "crews(orderBy: [{ wage: DESC }]) { id }",
    "crewsAggregate { sum { wage } }",
    "crewsGrouped(by: [wage]) { count }",
    "crewsGrouped(by: [id], having: { max: { wage: { gt: 1 } } }) { count }",
    "shifts { crew { wage } }",
    "shifts(where: { crew: { wage: { gt: 500 } } }) { id }",
    "shifts(orderBy: [{ crew: { wage: DESC } }]) { id }",
  ])("is refused in %s", async (field) => {
    expect((await staff.error(`{ ${field} }`)).code).toBe("BAD_USER_INPUT");
    expect((await as(api, { role: "owner", tenant: 1 }).send(`{ ${field} }`)).errors).toBeUndefined();
  });

  test("and other tenants' rows steer no filter, order or sum", async () => {
    expect(
      await staff.data(`{ long: crews(where: { shifts: { some: { hours: { gt: 8 } } } }) { id }
        crews(orderBy: [{ shiftsAggregate: { count: DESC } }]) { id } shiftsAggregate { sum { hours } } }`),
    ).toEqual({ long: [], crews: ids(1, 2), shiftsAggregate: { sum: { hours: "4" } } });
  });

  test("is in no introspection or suggestion, and neither is a hidden table", async () => {
    const schema = await staff.send(
      "{ __schema { types { name fields { name } inputFields { name } enumValues { name } } } }",
    );
    const mistakes = await Promise.all(
      ["{ crews { wag } }", "{ payrols { id } }"].map((query) => staff.error(query)),
    );
    mistakes.push(
      await staff.error("query ($where: CrewWhere) { crews(where: $where) { id } }", { where: { wag: {} } }),
    );
    expect(JSON.stringify([schema, mistakes])).not.toMatch(/wage|[pP]ayroll|"Mutation"/);
    expect((await as(api, { role: "owner", tenant: 1 }).error("{ crews { wag } }")).message).toContain(
      "wage",
    );
  });
});

describe("column lists and presets", () => {
  const api = serveSeeded(
    `create table team (id int primary key, name varchar(20));
     create table post (id int primary key, author int not null, team_id int references team (id), slug varchar(20), body varchar(20),
       state varchar(10) not null, score int, version int not null default 1, unique (author, slug))`,
    `insert into team values (1, 'red');
     insert into post values (1, 1, 1, 'a', 'mine', 'draft', 5, 1), (2, 2, 1, 'a', 'theirs', 'live', 7, 1), (3, 2, null, 'b', 'unseen', 'draft', 9, 1)`,
    {
      auth,
      roles: {
        author: {
          team: { read: true },
          post: {
            read: { where: { author: { eq: claim("sub") } } },
            create: { columns: ["id", "slug", "body"], set: { author: claim("sub"), state: "draft" } },
            update: {
              columns: ["body", "state"],
              where: { state: { eq: "draft" } },
              check: { state: { in: ["draft", "sent"] } },
            },
          },
        },
        judge: {
          team: { read: true },
          post: {
            read: { where: { state: { eq: "live" } }, columns: ["slug", "score"] },
            update: { columns: ["score"] },
          },
        },
        linked: { team: { read: true }, post: { read: { columns: ["team"] } } },
        sensor: { post: { create: true, update: { columns: ["score"], where: { state: { eq: "live" } } } } },
      },
    },
  );
  const [author, judge, both] = ["author", "judge", ["judge", "author"]].map((role) =>
    as(api, { role, sub: 1 }),
  );
  const posts = () => stored(api, "select id, author, body, state, score from post order by id");

  test("a type has the listed columns, its key, and its version where the role may update", async () => {
    expect(await fieldsOf(judge, "Post")).toEqual(["_id", "id", "score", "slug", "version"]);
    expect(await fieldsOf(author, "PostCreateInput")).toEqual(["body", "id", "slug"]);
    expect(await fieldsOf(judge, "PostUpdateInput")).toEqual(["score"]);
    expect(await fieldsOf(judge, "Mutation")).toEqual(["updatePost", "updatePosts", "updatePostsWhere"]);
    expect(await fieldsOf(judge, "Query")).not.toContain("postByAuthorAndSlug");
  });

  test("a relation needs its column, or to be listed itself", async () => {
    expect(await fieldsOf(judge, "Team")).toEqual(["_id", "id", "name"]);
    const linked = as(api, { role: "linked" });
    expect(await fieldsOf(linked, "Post")).toEqual(["_id", "id", "team"]);
    expect(await linked.data("{ team(id: 1) { posts { id team { name } } } }")).toEqual({
      team: { posts: [1, 2].map((id) => ({ id, team: { name: "red" } })) },
    });
  });

  test("a search looks only in what the role reads", async () => {
    expect(await judge.data('{ posts(where: { _search: "theirs" }) { id } }')).toEqual({ posts: [] });
  });

  test("presets fill a new row, and an upsert finds its row by them", async () => {
    await author.data(`mutation { createPost(input: { id: 4, slug: "c" }) { id }
      upsertPosts(inputs: [{ slug: "a", body: "edited", expectedVersion: 1 }, { id: 5, slug: "b" }], on: [author, slug]) { affectedCount } }`);
    expect(await posts()).toEqual([
      [1, 1, "edited", "draft", 5],
      [2, 2, "theirs", "live", 7],
      [3, 2, "unseen", "draft", 9],
      [4, 1, null, "draft", null],
      [5, 1, null, "draft", null],
    ]);
  });

  test("an upsert's update may not write what only a create may", async () => {
    expect(
      await author.error('mutation { upsertPost(input: { id: 1, slug: "z", expectedVersion: 1 }) { id } }'),
    ).toMatchObject({ code: "FORBIDDEN", fields: ["slug"] });
  });

  test("check says what a row may become, and a row that can be read but not changed is FORBIDDEN", async () => {
    const move = (state, version) =>
      author.send(
        `mutation { updatePost(id: 1, input: { state: "${state}" }, expectedVersion: ${version}) { state } }`,
      );
    expect((await move("live", 1)).errors[0].extensions.code).toBe("FORBIDDEN");
    expect((await move("sent", 1)).data).toEqual({ updatePost: { state: "sent" } });
    expect((await move("draft", 2)).errors[0].extensions.code).toBe("FORBIDDEN");
    expect(
      (await author.error('mutation { upsertPost(input: { id: 1, body: "x" }, overwrite: true) { id } }'))
        .code,
    ).toBe("FORBIDDEN");
  });

  test("a hidden row's version is not told", async () => {
    expect(
      await author.error("mutation { updatePost(id: 3, input: {}, expectedVersion: 9) { id } }"),
    ).toEqual({ code: "NOT_FOUND", message: "There is no Post with id 3." });
  });

  test("with two roles, a cell is null in the rows of the role that may not read it", async () => {
    expect(
      await both.data(`{ posts { id body score team { id } } none: posts(where: { body: { eq: "theirs" } }) { id }
        postsGrouped(by: [author], orderBy: [{ key: { author: ASC_NULLS_LAST } }]) { key { author } count } team(id: 1) { posts { id } } }`),
    ).toEqual({
      posts: [
        { id: 1, body: "mine", score: 5, team: { id: 1 } },
        { id: 2, body: null, score: 7, team: null },
      ],
      none: [],
      postsGrouped: [
        { key: { author: 1 }, count: 1 },
        { key: { author: null }, count: 1 },
      ],
      team: { posts: ids(1) },
    });
    expect(
      await both.data(
        "mutation { updatePost(id: 2, input: { score: 8 }, expectedVersion: 1) { body score } }",
      ),
    ).toEqual({ updatePost: { body: null, score: 8 } });
    expect(
      await both.data(
        'mutation { updatePostsWhere(where: { body: { eq: "theirs" } }, input: { score: 0 }) { affectedCount } }',
      ),
    ).toEqual({ updatePostsWhere: { affectedCount: 0 } });
  });

  test.each([
    'updatePost(id: 2, input: { body: "x" }, expectedVersion: 1) { id }',
    "updatePost(id: 1, increment: { score: 1 }, expectedVersion: 1) { id }",
    'updatePost(id: 1, input: { body: "x", score: 1 }, expectedVersion: 1) { id }',
    "updatePostsWhere(all: true, input: { score: 0 }) { affectedCount }",
  ])("one role's columns and another's rows do not add up to %s", async (field) => {
    const before = await posts();
    expect((await both.error(`mutation { ${field} }`)).code).toBe("FORBIDDEN");
    expect(await posts()).toEqual(before);
  });

  test("one batch may use both roles", async () => {
    await both.data(
      'mutation { updatePosts(updates: [{ id: 1, input: { body: "x" }, expectedVersion: 1 }, { id: 2, input: { score: 0 }, expectedVersion: 1 }]) { affectedCount } }',
    );
    expect((await posts()).slice(0, 2)).toEqual([
      [1, 1, "x", "draft", 5],
      [2, 2, "theirs", "live", 0],
    ]);
  });

  test("a role that writes but does not read gets the batch forms, with a count alone", async () => {
    const sensor = as(api, { role: "sensor" });
    expect(await fieldsOf(sensor, "Mutation")).toEqual(["createPosts", "updatePosts", "upsertPosts"]);
    expect(await fieldsOf(sensor, "PostBatch")).toEqual(["affectedCount"]);
    const update = (id) =>
      `mutation { updatePosts(updates: [{ id: ${id}, input: { score: 1 }, expectedVersion: 1 }]) { affectedCount } }`;
    expect(await sensor.data(update(2))).toEqual({ updatePosts: { affectedCount: 1 } });
    expect((await sensor.error(update(3))).code).toBe("NOT_FOUND");
  });

  test("a write is undone when it would show a row that only a role which cannot read may reach", async () => {
    const mixed = as(api, { role: ["sensor", "author"], sub: 1 });
    const create = (selection) =>
      `mutation { createPosts(inputs: [{ id: 9, author: 2, state: "live" }]) { ${selection} } }`;
    expect((await mixed.error(create("nodes { id }"))).code).toBe("FORBIDDEN");
    expect(
      (await mixed.error("mutation { updatePost(id: 2, input: { score: 1 }, expectedVersion: 1) { body } }"))
        .code,
    ).toBe("FORBIDDEN");
    expect(await mixed.data(create("affectedCount"))).toEqual({ createPosts: { affectedCount: 1 } });
  });
});
