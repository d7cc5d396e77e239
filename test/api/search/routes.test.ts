import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { as, auth, fieldsOf } from "../access/callers.js";
import { listening, overEvents } from "../live/subscribers.js";
import { byRank, idsIn, withIndexes } from "./indexed.js";

// A text key leaves SQLite's index with only the hidden rowid to go by.
const script = `
  create table author (id varchar(9) primary key, org int not null, bio text, secret text);
  create table post (id int primary key, org int not null, author_id varchar(9) references author (id),
    parent_id int references post (id), title varchar(99), body text, stars int, deleted_at timestamptz);
  create index by_author on post (author_id);
  insert into author values ('ann', 1, 'keeps bees', 'x'), ('bob', 1, 'keeps goats, only goats', 'y');
  insert into post values (1, 1, 'ann', null, 'apple', 'pear plum fig', 1, null);
  insert into post values (2, 1, 'ann', 1, 'apple', 'apple apple fig', 2, null), (3, 1, 'bob', 1, 'apple', 'apple plum fig', 3, null);
  insert into post values (4, 1, 'bob', 2, 'melon', 'the plum', 4, null), (5, 1, null, null, null, null, 5, null),
    (6, 1, 'bob', null, 'apple', 'pear plum fig', 6, null), (7, 1, 'ann', null, 'apple', null, 7, '2024-01-01 00:00:00'),
    (8, 2, null, null, 'apple', 'pear plum fig', 8, null);`;
const tables = {
  author: { fullText: { columns: ["bio"] } },
  post: { fullText: { columns: ["title", "body"], language: "english" } },
};
const indexed = withIndexes(script, { tables });
const apple = `where: { _match: "apple" }, ${byRank('"apple"')}`;

describe("reads", () => {
  const api = serveShared(indexed, { tables, live: { pollMs: 20 } });
  const posts = async (args) => idsIn((await api.data(`{ posts(${args}) { id } }`)).posts);

  test("the best match comes first, and a row that does not match has rank 0", async () => {
    expect(await posts(apple)).toEqual([2, 3, 1, 6, 8]);
    const prefixed = 'orderBy: [{ _rank: { args: { query: "app", prefix: true }, direction: DESC } }]';
    expect(await posts(prefixed)).toEqual([2, 3, 1, 6, 8, 4, 5]);
    const { posts: ranked } = await api.data('{ posts { id _rank(query: "apple pear") } }');
    expect(idsIn(ranked.filter(({ _rank }) => _rank !== 0))).toEqual([1, 6, 8]);
  });

  test.each([
    ['not: { _match: "apple" }', [4, 5]],
    ['not: { _match: "!" }', [1, 2, 3, 4, 5, 6, 8]],
    ['or: [{ _match: "melon" }, { _matchPrefix: "pea" }, { id: { eq: 5 } }]', [1, 4, 5, 6, 8]],
    ['author: { _match: "goats" }, _match: "apple"', [3, 6]],
    ['parent: { _match: "pear" }', [2, 3]],
    ['author: { posts: { every: { _match: "apple" } } }', [1, 2]],
    ['author: { posts: { none: { _match: "melon" } } }', [1, 2]],
    ['or: [{ author: { id: { eq: "ann" } } }, { id: { eq: 4 } }], _match: "plum"', [1, 4]],
    ['_within: { _match: "pear" }, not: { _match: "pear" }', [2, 3, 4]],
  ])("where %s", async (where, ids) => {
    expect(await posts(`where: { ${where} }`)).toEqual(ids);
  });

  test("under a parent, through a parent, by key, in aggregates and after an offset", async () => {
    const data = await api.data(`{
      authors { top: posts(${apple}, limit: 1) { id } posts(${apple}) { id } postsAggregate(where: { _match: "plum" }) { count } }
      posts(orderBy: [{ author: { _rank: { args: { query: "goats" }, direction: DESC_NULLS_LAST } } }]) { id }
      post(id: 3) { author { _rank(query: "goats") } descendants { _rank(query: "plum") } }
      tree: post(id: 1) { descendants(${apple}) { id } }
      postsGrouped(by: [authorId], where: { _match: "pear", authorId: { isNull: false } }) { count }
      postsPage(${apple}, size: 2, page: 2) { totalCount nodes { id } }
      firsts: posts(${apple}, distinctOn: [authorId]) { id }
      later: posts(offset: 1, limit: 1) { author { id } _rank(query: "apple") } }`);
    expect(data.authors).toEqual([
      { top: [{ id: 2 }], posts: [{ id: 2 }, { id: 1 }], postsAggregate: { count: 1 } },
      { top: [{ id: 3 }], posts: [{ id: 3 }, { id: 6 }], postsAggregate: { count: 3 } },
    ]);
    expect(idsIn(data.posts)).toEqual([3, 4, 6, 1, 2, 5, 8]);
    expect(data.post.author._rank).toBeGreaterThan(0);
    expect(idsIn(data.tree.descendants)).toEqual([2, 3]);
    expect(data.postsGrouped).toEqual([{ count: 1 }, { count: 1 }]);
    expect(data.postsPage).toEqual({ totalCount: 5, nodes: [{ id: 1 }, { id: 6 }] });
    expect(idsIn(data.firsts)).toEqual([2, 3, 8]);
    expect(data.later[0]._rank).toBeGreaterThan(0);
  });

  test("cursors walk the ranks both ways, ties included, and belong to their words", async () => {
    const page = (window) => `query ($w: String!, $at: String) { postsConnection(${byRank("$w")}, ${window}) {
      edges { cursor node { id } } } }`;
    let cursor: string;
    async function walk(window) {
      const ids = [];
      for (let at = null; ids.length < 9; cursor = at) {
        const [edge] = (await api.data(page(window), { w: "apple", at })).postsConnection.edges;
        if (!edge) break;
        ids.push(edge.node.id);
        at = edge.cursor;
      }
      return ids;
    }
    expect(await walk("first: 1, after: $at")).toEqual([2, 3, 1, 6, 8, 4, 5]);
    expect(await walk("last: 1, before: $at")).toEqual([5, 4, 8, 6, 1, 3, 2]);
    const other = await api.error(page("first: 1, after: $at"), { w: "pear", at: cursor });
    expect(other.code).toBe("BAD_USER_INPUT");
  });

  const server = listening(api);
  test("live searches with different words each follow a write", async () => {
    const follow = (w) =>
      overEvents(
        server.url,
        `subscription ($w: String!) { posts(where: { _matchPrefix: $w }, ${byRank("$w")}) { id } }`,
        { w },
      );
    const [melon, kiwi] = [follow("mel"), follow("kiwi lim")];
    expect([await melon.data(), await kiwi.data()]).toEqual([{ posts: [{ id: 4 }] }, { posts: [] }]);
    await api.sql("update post set title = 'kiwi lime' where id = 4");
    expect([await melon.data(), await kiwi.data()]).toEqual([{ posts: [] }, { posts: [{ id: 4 }] }]);
  });
});

describe("writes", () => {
  const api = serveShared(indexed, {
    tables,
    extend({ builder }) {
      builder.queryField("best", (t) =>
        t.int({
          async resolve(_, __, context) {
            const orderBy = [{ _rank: { args: { query: "apple" }, direction: "DESC" } }];
            return (await context.table("post").list({ where: { _match: "apple" }, orderBy }))[0].id;
          },
        }),
      );
    },
  });
  const starred = async (where, selection = "nodes { id }") =>
    (
      await api.data(
        `mutation { it: updatePostsWhere(where: { ${where} }, input: { stars: 0 }) { ${selection} } }`,
      )
    ).it;

  test("server code searches too", async () => {
    expect(await api.data("{ best }")).toEqual({ best: 2 });
  });

  test.each([
    ['_match: "apple pear"', [1, 6, 8]],
    ['_match: "apple v2"', []],
    ['_match: "?"', []],
    ['not: { _match: "apple" }', [4, 5]],
    ['parent: { _match: "pear" }', [2, 3]],
    ['author: { _match: "bees" }', [1, 2]],
    // PostgreSQL cannot tell which rows hold a stop word.
    ['not: { _match: "the" }', byDatabase({ postgres: [], other: [1, 2, 3, 5, 6, 8] })],
    ['not: { _matchPrefix: "the" }', byDatabase({ postgres: [], other: [1, 2, 3, 5, 6, 8] })],
    ['not: { _match: "appl3" }', [1, 2, 3, 4, 5, 6, 8]],
    ['not: { _matchPrefix: "FIG pea" }', [2, 3, 4, 5]],
    ['author: { not: { _match: "goats" } }', [1, 2]],
  ])("where %s", async (where, ids) => {
    expect(idsIn((await starred(where)).nodes).sort()).toEqual(ids);
    expect(await starred(where, "affectedCount")).toEqual({ affectedCount: ids.length });
  });

  test.each([
    '_match: ""',
    '_matchPrefix: " "',
    'not: { _match: " " }',
    'not: { _match: "*" }',
    'not: { _match: "_._" }',
  ])("where %s is unsafe", async (where) => {
    const error = await api.error(`mutation { deletePostsWhere(where: { ${where} }) { affectedCount } }`);
    expect(error.code).toBe("UNSAFE_WRITE");
  });

  test("a negated search spares a row whose words the index does not show", async () => {
    const data = await api.data(`mutation {
      createPost(input: { id: 9, org: 1, title: "Running" }) { id }
      whole: deletePostsWhere(where: { id: { eq: 9 }, not: { _match: "running" } }) { affectedCount }
      begun: deletePostsWhere(where: { id: { eq: 9 }, not: { _matchPrefix: "runn" } }) { affectedCount }
      inner: deletePostsWhere(where: { id: { eq: 9 }, not: { _matchPrefix: "unn" } }) { affectedCount } }`);
    expect([data.whole, data.begun, data.inner].map(({ affectedCount }) => affectedCount)).toEqual([0, 0, 1]);
  });

  test("the index follows creates, updates and deletes", async () => {
    const found = async (words) =>
      idsIn((await api.data(`{ authors(where: { _match: "${words}" }) { id } }`)).authors);
    const { createAuthor } = await api.data(
      'mutation { createAuthor(input: { id: "cy", org: 1, bio: "keeps hens" }) { _rank(query: "hens") } }',
    );
    // InnoDB indexes a row when its transaction commits.
    expect(createAuthor._rank > 0).toBe(byDatabase({ mysql: false, other: true }));
    expect(await found("hens")).toEqual(["cy"]);
    await api.data('mutation { updateAuthor(id: "cy", input: { bio: "keeps ducks" }) { id } }');
    expect([await found("hens"), await found("ducks")]).toEqual([[], ["cy"]]);
    const { deleteAuthorsWhere } = await api.data(
      'mutation { deleteAuthorsWhere(where: { _match: "ducks" }) { affectedCount } }',
    );
    expect([deleteAuthorsWhere.affectedCount, await found("keeps")]).toEqual([1, ["ann", "bob"]]);
  });
});

describe("roles", () => {
  const api = serveShared(indexed, {
    auth,
    tables,
    tenant: { column: "org" },
    roles: {
      titles: { post: { read: { columns: ["title"] } }, author: { read: { columns: ["bio"] } } },
      starring: { post: { read: { columns: ["title"] }, update: { columns: ["stars"] } } },
      owner: {
        post: { read: { where: { authorId: { eq: claim("sub") } } }, update: true },
        author: { read: { where: { id: { eq: claim("sub") } } } },
      },
    },
  });
  const caller = (...role) => as(api, { role, sub: "bob", tenant: 1 });

  test("a role that lacks one of the columns has no search", async () => {
    const added = async (type) =>
      (await fieldsOf(caller("titles"), type)).filter((name) => /^_(ma|ra)/.test(name));
    for (const type of ["Post", "PostWhere", "PostOrderBy"]) expect(await added(type)).toEqual([]);
    expect(await added("AuthorWhere")).toEqual(["_match", "_matchPrefix"]);
  });

  test("a search finds only the caller's rows", async () => {
    expect(idsIn((await caller("owner").data(`{ posts(${apple}) { id } }`)).posts)).toEqual([3, 6]);
  });

  test("a row whose text is hidden neither matches nor has a rank", async () => {
    const both = caller("titles", "owner");
    const data = await both.data(`{ posts(${apple}) { id } ranks: posts { id _rank(query: "apple") }
      rest: posts(where: { not: { _match: "apple" } }) { id }
      authors(where: { _match: "keeps" }, ${byRank('"goats"')}) { id } }`);
    expect(idsIn(data.posts)).toEqual([3, 6]);
    expect(idsIn(data.rest)).toEqual([1, 2, 4, 5]);
    expect(data.ranks.map(({ _rank }) => _rank && true)).toEqual([null, null, true, 0, null, true]);
    expect(idsIn(data.authors)).toEqual(["bob", "ann"]);
    const written = await both.data(
      'mutation { updatePostsWhere(where: { _match: "pear" }, input: { stars: 0 }) { nodes { id } } }',
    );
    expect(written.updatePostsWhere.nodes).toEqual([{ id: 6 }]);
    const others = await caller("starring", "owner").data(
      'mutation { updatePostsWhere(where: { not: { _match: "pear" } }, input: { stars: 0 }) { nodes { id } } }',
    );
    expect(idsIn(others.updatePostsWhere.nodes).sort()).toEqual([3, 4]);
  });

  test("a role's condition cannot search", async () => {
    const roles = { reader: { post: { read: { where: { _match: "apple" } } } } };
    await expect(api.another({ auth, tables, roles })).rejects.toThrow(/read.where._match: .*full-text/);
  });
});

test("each physical table is searched on its own index", async () => {
  const physical = { tables: ["log_*"], choose: ({ headers }) => headers["x-table"] };
  const config = { tables: { log: { physical, fullText: { columns: ["line"] } } } };
  const log = (name, id) =>
    `create table ${name} (id int primary key, line text); insert into ${name} values (${id}, 'failed'), (3, 'fine');`;
  const api = await serve(withIndexes(log("log_a", 1) + log("log_b", 2), config), config);
  const query = `{ logs(where: { _match: "failed" }, ${byRank('"failed"')}) { id } }`;
  const from = async (name) => (await api.data(query, {}, { headers: { "x-table": name } })).logs;
  expect([await from("log_a"), await from("log_b")]).toEqual([[{ id: 1 }], [{ id: 2 }]]);
});
