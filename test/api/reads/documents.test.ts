import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending } from "../../support/differences.js";
import { ids, library, withIds } from "./library.js";

const api = serveShared(library);

describe("selections", () => {
  test("fragments merge, and fields come in the order first written", async () => {
    await api.data(`
      { ...Root book(id: 4) { author { id } ... on Node { ... on Book { id } } ...Named } }
      fragment Root on Query { book(id: 4) { ...Named ... { pages } } }
      fragment Named on Book { title author { name } }`);
    expect(api.text).toBe(
      '{"data":{"book":{"title":"dune","author":{"name":"admin","id":2},"pages":300,"id":4}}}',
    );
  });

  test("a fragment on another type of an interface is passed over", async () => {
    expect(await api.data("{ book(id: 1) { id ... on Node { ... on Author { name } } } }")).toEqual({
      book: { id: 1 },
    });
  });

  test("aliases may repeat a field, swap names, or be names that objects already have", async () => {
    await api.data("{ constructor: book(id: 1) { title: id id: title toString: id __proto__: pages } }");
    expect(api.text).toBe('{"data":{"constructor":{"title":1,"id":"ash","toString":1,"__proto__":100}}}');
  });

  test("the parts of a connection can each be selected twice, differently", async () => {
    const query = `{ booksConnection(first: 1) {
      a: nodes { id } b: nodes { id: title tags(limit: 1) { id } }
      edges { x: node { tags(offset: 1) { id } } y: node { pages } }
      n: totalCount m: totalCount p: pageInfo { more: hasNextPage } q: pageInfo { more: hasPreviousPage }
    } }`;
    expect((await api.data(query)).booksConnection).toEqual({
      a: [{ id: 1 }],
      b: [{ id: "ash", tags: withIds(1) }],
      edges: [{ x: { tags: withIds(2) }, y: { pages: 100 } }],
      n: 6,
      m: 6,
      p: { more: true },
      q: { more: false },
    });
  });

  test("__typename works on every type, also alone", async () => {
    const query = `{ ...on Query { t: __typename }
      book(id: 2) { t: __typename }
      books(limit: 1) { tags { t: __typename } tagsAggregate { t: __typename } tagsConnection { t: __typename } }
      booksPage { t: __typename }
      booksConnection(first: 1) { edges { t: __typename } pageInfo { t: __typename } }
      booksAggregate { t: __typename sum { t: __typename } }
      booksGrouped(by: [authorId], limit: 1) { t: __typename key { t: __typename } }
    }`;
    const ofBooks = { t: expect.stringMatching(/^Book./) };
    expect(await api.data(query)).toEqual({
      t: "Query",
      book: { t: "Book" },
      books: [
        {
          tags: [{ t: "Tag" }, { t: "Tag" }],
          tagsAggregate: { t: "TagAggregate" },
          tagsConnection: { t: "TagConnection" },
        },
      ],
      booksPage: { t: "BookPage" },
      booksConnection: { edges: [{ t: "BookEdge" }], pageInfo: { t: "PageInfo" } },
      booksAggregate: { t: "BookAggregate", sum: ofBooks },
      booksGrouped: [{ t: "BookGrouped", key: ofBooks }],
    });
  });

  test("@skip and @include follow their variables on fields, spreads and inline fragments", async () => {
    const query = `query ($a: Boolean!, $b: Boolean = true) {
      tag(id: 1) @include(if: $a) { id }
      book(id: 1) { id @skip(if: $a) @include(if: $b) ...Title @include(if: $a) ... @skip(if: $b) { pages } }
    } fragment Title on Book { title }`;
    expect(await api.data(query, { a: true })).toEqual({ tag: { id: 1 }, book: { title: "ash" } });
    expect(await api.data(query, { a: false })).toEqual({ book: { id: 1 } });
    expect(await api.data(query, { a: false, b: false })).toEqual({ book: { pages: 100 } });
    expect(await api.data(query, { a: true, b: false })).toEqual({
      tag: { id: 1 },
      book: { title: "ash", pages: 100 },
    });
  });

  test("skipping every field leaves empty objects, one a row", async () => {
    const query = "{ tags { id @skip(if: true) } booksAggregate { count @skip(if: true) } }";
    expect(await api.data(query)).toEqual({ tags: [{}, {}, {}], booksAggregate: {} });
    expect(await api.data("{ tags @skip(if: true) { id } }")).toEqual({});
  });

  test("introspection and rows can share an operation", async () => {
    expect(await api.data('{ __type(name: "Tag") { name } tag(id: 3) { label } }')).toEqual({
      __type: { name: "Tag" },
      tag: { label: "rare" },
    });
  });

  test("operationName picks one of several operations", async () => {
    const query = "query A { tag(id: 1) { label } } query B { tag(id: 2) { label } }";
    expect(await api.data(query, {}, { operationName: "A" })).toEqual({ tag: { label: "new" } });
    expect(await api.data(query, {}, { operationName: "B" })).toEqual({ tag: { label: "classic" } });
    expect((await api.error(query)).code).toBe("BAD_USER_INPUT");
    expect((await api.error(query, {}, { operationName: "C" })).code).toBe("BAD_USER_INPUT");
  });

  test("a failing nullable field leaves its siblings their data", async () => {
    const { data, errors } = await api.send('{ node(_id: "x") { _id } tag(id: 1) { id } }');
    expect(data).toEqual({ node: null, tag: { id: 1 } });
    expect(errors).toMatchObject([{ path: ["node"], extensions: { code: "BAD_USER_INPUT" } }]);
  });
});

describe("one document with variables of changing shape", () => {
  /** Goes there and back, so each shape is met both new and after the others. */
  async function answers(query, pick, cases) {
    for (const [variables, expected] of [...cases, ...cases.toReversed()]) {
      const { data, errors } = await api.send(query, variables);
      expect(errors ? errors[0].extensions.code : pick(data), JSON.stringify(variables)).toEqual(expected);
    }
  }

  test("as a whole filter", () =>
    answers("query ($where: BookWhere) { books(where: $where) { id } }", ({ books }) => ids(books), [
      [{ where: { id: { eq: 1 } } }, [1]],
      [{ where: { id: { eq: 2 } } }, [2]],
      [{ where: { id: { eq: null } } }, "BAD_USER_INPUT"],
      [{ where: { authorId: { eq: 2 } } }, [4, 5]],
      [{ where: { id: { gt: 2, lt: 5 } } }, [3, 4]],
      [{ where: { id: { lt: 3, gt: 1 } } }, [2]],
      [{ where: { id: { in: [] } } }, []],
      [{ where: { id: { in: [6, 1] } } }, [1, 6]],
      [{ where: { pages: { isNull: true } } }, [5]],
      [{ where: { pages: { isNull: false } } }, [1, 2, 3, 4, 6]],
      [{ where: { or: [] } }, []],
      [{ where: { or: { id: { eq: 3 } } } }, [3]],
      [{ where: { or: [{ id: { eq: 1 } }, { pages: { eq: 50 } }] } }, [1, 6]],
      [{ where: { or: [{ pages: { eq: 200 } }, { id: { eq: 5 } }] } }, [3, 5]],
      [{ where: { _search: "sea" } }, [2, 3]],
      [{ where: { _search: "sea cold" } }, [3]],
      [{ where: { _search: "" } }, [1, 2, 3, 4, 5, 6]],
      [{ where: null }, [1, 2, 3, 4, 5, 6]],
      [{}, [1, 2, 3, 4, 5, 6]],
    ]));

  test("under a relation, with defaults", () =>
    answers(
      `query ($least: Int = 200, $limit: Int = 1, $orderBy: [BookOrderBy!] = [{ id: DESC }]) {
        author(id: 1) { books(where: { pages: { gte: $least } }, limit: $limit, orderBy: $orderBy) { id } }
      }`,
      ({ author }) => ids(author.books),
      [
        [{}, [3]],
        [{ limit: null }, [3, 2]],
        [{ limit: -1 }, "BAD_USER_INPUT"],
        [{ limit: 10_001 }, "LIMIT_EXCEEDED"],
        [{ limit: 5, least: 0 }, [3, 2, 1]],
        [{ least: null }, "BAD_USER_INPUT"],
        [{ least: 0, orderBy: null }, [1]],
        [{ least: 0, orderBy: [{ pages: "DESC" }] }, [2]],
        [{ least: 0, orderBy: { pages: "ASC" } }, [1]],
      ],
    ));

  test("as a page", () =>
    answers(
      "query ($page: Int, $size: Int, $clamp: Boolean) { booksPage(page: $page, size: $size, clamp: $clamp) { nodes { id } } }",
      ({ booksPage }) => ids(booksPage.nodes),
      [
        [{}, [1, 2, 3, 4, 5, 6]],
        [{ page: 5, size: 4 }, []],
        [{ page: 5, size: 4, clamp: true }, [5, 6]],
        [{ page: 0, size: 1, clamp: true }, [1]],
        [{ page: 0, size: 1, clamp: false }, "BAD_USER_INPUT"],
      ],
    ));

  test("as the columns of a grouping", () =>
    answers(
      "query ($by: [BookColumn!]!) { booksGrouped(by: $by) { count } }",
      ({ booksGrouped }) => booksGrouped.map(({ count }) => count),
      [
        [{ by: ["authorId"] }, ascending([3, 2], [1])],
        [{ by: "pages" }, ascending([1, 1, 1, 2], [1])],
        [{ by: ["authorId", "price"] }, ascending([1, 2, 1, 1], [1])],
        [{ by: ["price", "authorId", "price"] }, ascending([1, 1, 2, 1], [1])],
        [{ by: [] }, "BAD_USER_INPUT"],
      ],
    ));
});
