import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { as, ids } from "./callers.js";
import { rows, rules, tables } from "./library.js";

const extend = ({ builder, table }) => {
  builder.queryField("allBooks", (t) =>
    t.field({ type: [table("book").type], resolve: (_, __, context) => context.table("book").list() }),
  );
  builder.queryField("someBooks", (t) =>
    t.field({ type: [table("book").type], resolve: () => [{ id: 1 }, { id: 8 }] }),
  );
};

const nodeId = (...parts) => Buffer.from(JSON.stringify(parts)).toString("base64url");

const routes = [
  ["a key", "{ a: book(id: 1) { id } b: book(id: 8) { id } }", { a: { id: 1 }, b: null }],
  [
    "a unique key",
    '{ a: bookByTitle(title: "ours one") { id } b: bookByTitle(title: "theirs one") { id } }',
    { a: { id: 1 }, b: null },
  ],
  [
    "node",
    `{ a: node(_id: "${nodeId("book", 1)}") { __typename } b: node(_id: "${nodeId("book", 8)}") { __typename } }`,
    { a: { __typename: "Book" }, b: null },
  ],
  ["a list", "{ books { id } }", { books: ids(1, 2, 3) }],
  [
    "or and not",
    "{ books(where: { or: [{ id: { eq: 8 } }, { not: { id: { lt: 3 } } }] }) { id } }",
    { books: ids(3) },
  ],
  [
    "a page",
    "{ booksPage(size: 3) { totalCount hasNextPage nodes { id } } }",
    { booksPage: { totalCount: 3, hasNextPage: false, nodes: ids(1, 2, 3) } },
  ],
  [
    "a connection",
    "{ booksConnection(last: 2) { totalCount nodes { id } } }",
    { booksConnection: { totalCount: 3, nodes: ids(2, 3) } },
  ],
  [
    "a to-one relation",
    "{ books { shelf { id } } }",
    { books: [{ shelf: { id: 1 } }, { shelf: null }, { shelf: { id: 2 } }] },
  ],
  [
    "a to-many relation",
    "{ shelf(id: 1) { books { id } last: books(limit: 1, orderBy: [{ id: DESC }]) { id } booksConnection { totalCount } booksAggregate { sum { pages } } } }",
    {
      shelf: {
        books: ids(1),
        last: ids(1),
        booksConnection: { totalCount: 1 },
        booksAggregate: { sum: { pages: "100" } },
      },
    },
  ],
  [
    "a junction",
    "{ book(id: 1) { labels { id } } label(id: 2) { books { id } } }",
    { book: { labels: ids(1) }, label: { books: [] } },
  ],
  ["a to-one filter", '{ books(where: { shelf: { name: { eq: "far" } } }) { id } }', { books: [] }],
  [
    "quantifiers",
    `{ some: shelves(where: { books: { some: { pages: { gt: 5000 } } } }) { id } every: shelves(where: { books: { every: { pages: { lt: 5000 } } } }) { id }
       count: shelves(where: { books: { count: { gt: 1 } } }) { id } none: books(where: { labels: { none: { id: { eq: 9 } } } }) { id } }`,
    { some: [], every: ids(1, 2), count: [], none: ids(1, 2, 3) },
  ],
  ["a search", '{ books(where: { _search: "one" }) { id } }', { books: ids(1) }],
  [
    "an order",
    "{ books(orderBy: [{ shelf: { name: ASC_NULLS_LAST } }]) { id } shelves(orderBy: [{ booksAggregate: { max: { pages: DESC } } }]) { id } }",
    { books: ids(3, 1, 2), shelves: ids(2, 1) },
  ],
  [
    "an aggregate",
    "{ booksAggregate { count max { pages } } }",
    { booksAggregate: { count: 3, max: { pages: 301 } } },
  ],
  ["groups", "{ booksGrouped(by: [shelfId], having: { count: { gt: 1 } }) { count } }", { booksGrouped: [] }],
  [
    "the trash",
    "{ books(deleted: ONLY) { id } book(id: 7, deleted: INCLUDE) { id } }",
    { books: ids(4), book: null },
  ],
  [
    "a custom field's helpers",
    "{ allBooks { id } someBooks { pages } }",
    { allBooks: ids(1, 2, 3), someBooks: [{ pages: 100 }, { pages: null }] },
  ],
];

describe.each(rules)("rows that are hidden by $name", ({ config, claims }) => {
  const api = serveShared(`${tables} ${rows}`, { ...config, extend });

  test.each(routes)("are not reached through %s", async (_, query, expected) => {
    expect(await as(api, claims).data(query)).toEqual(expected);
  });

  test("do not show in a cursor or in the page's flags", async () => {
    const query = `query ($after: String) { booksConnection(first: 3, after: $after, orderBy: [{ shelf: { name: DESC_NULLS_LAST } }]) {
      edges { cursor } pageInfo { hasNextPage endCursor } } }`;
    const { edges, pageInfo } = (await as(api, claims).data(query)).booksConnection;
    expect(edges.map(({ cursor }) => JSON.parse(Buffer.from(cursor, "base64url")).slice(1))).toEqual([
      ["near", 1],
      ["high", 3],
      [null, 2],
    ]);
    expect(pageInfo.hasNextPage).toBe(false);
    expect((await as(api, claims).data(query, { after: pageInfo.endCursor })).booksConnection.edges).toEqual(
      [],
    );
  });

  test("stay apart when two callers' look-ups arrive together", async () => {
    const other = { ...claims, sub: 2, names: ["bob"], tenant: claims.tenant === 10 ? 20 : 2 };
    const asked = [claims, other, { role: claims.role }].flatMap((each) => [1, 8].map((id) => [each, id]));
    const query = "query ($id: Int!) { book(id: $id) { id shelf { id } } }";
    const answers = await Promise.all(
      asked.map(([each, id]) => api.gateway.execute({ query, variables: { id }, claims: each })),
    );
    expect(answers.map(({ data }) => data.book)).toEqual([
      { id: 1, shelf: { id: 1 } },
      null,
      null,
      { id: 8, shelf: null },
      null,
      null,
    ]);
    expect(answers.slice(0, 4).flatMap(({ errors = [] }) => errors)).toEqual([]);
  });
});
