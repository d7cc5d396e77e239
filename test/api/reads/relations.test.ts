import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending, descending } from "../../support/differences.js";
import { ids, indexings, library, withIds } from "./library.js";

describe.each(indexings)("$indexing", ({ indexes }) => {
  const api = serveShared(library + indexes);
  const children = async (parents, field) =>
    (await api.data(`{ parents: ${parents} { children: ${field} } }`)).parents.map((row) => row.children);

  test("a to-one relation is its row, or null with no foreign key", async () => {
    const [editor, admin] = [{ name: "editor" }, { name: "admin" }];
    expect(await children("books", "author { name }")).toEqual([editor, editor, editor, admin, admin, null]);
  });

  test("a row whose selected columns are all NULL is still a row", async () => {
    expect(await children("books(offset: 4)", "author { email }")).toEqual([{ email: null }, null]);
    expect(await children("books(offset: 4)", "author { __typename }")).toEqual([
      { __typename: "Author" },
      null,
    ]);
  });

  test.each([
    ["authors", "books", [[1, 2, 3], [4, 5], []]],
    ["authors", "books(limit: 1)", [[1], [4], []]],
    ["authors", "books(limit: 0)", [[], [], []]],
    ["authors", "books(offset: 1)", [[2, 3], [5], []]],
    ["authors", "books(limit: 10000, offset: 2147483647)", [[], [], []]],
    [
      "authors",
      "books(orderBy: [{ pages: DESC }], limit: 2, offset: 1)",
      [[3, 1], descending([4], [5]).slice(1), []],
    ],
    ["authors", "books(where: { pages: { gte: 200 } }, limit: 1)", [[2], [4], []]],
    [
      "authors(orderBy: [{ id: DESC }])",
      "books(orderBy: [{ tagsAggregate: { count: ASC } }])",
      [[], [5, 4], [3, 2, 1]],
    ],
    ["books", "tags", [[1, 2], [2], [], [1, 2], [], [2]]],
    ["books", "tags(orderBy: [{ label: ASC }], limit: 1)", [[2], [2], [], [2], [], [2]]],
    [
      "tags",
      "books(orderBy: [{ author: { name: ASC } }], limit: 2, offset: 1)",
      [[1], ascending([4, 1, 2], [6]).slice(1, 3), []],
    ],
    ["tags", "books(where: { tags: { count: { eq: 1 } } })", [[], [2, 6], []]],
  ])("%s each have their own %s", async (parents, field, expected) => {
    expect((await children(parents, `${field} { id }`)).map(ids)).toEqual(expected);
  });

  test("a connection counts and pages for each parent", async () => {
    const field = "booksConnection(last: 2) { totalCount nodes { id } pageInfo { hasPreviousPage } }";
    expect(await children("tags", field)).toEqual([
      { totalCount: 2, nodes: withIds(1, 4), pageInfo: { hasPreviousPage: false } },
      { totalCount: 4, nodes: withIds(4, 6), pageInfo: { hasPreviousPage: true } },
      { totalCount: 0, nodes: [], pageInfo: { hasPreviousPage: false } },
    ]);
  });

  test("an aggregate is taken for each parent, also one with no rows", async () => {
    expect(
      await children("authors", "booksAggregate { count sum { pages } countDistinct { price } }"),
    ).toEqual([
      { count: 3, sum: { pages: "600" }, countDistinct: { price: 2 } },
      { count: 2, sum: { pages: "300" }, countDistinct: { price: 1 } },
      { count: 0, sum: { pages: null }, countDistinct: { price: 0 } },
    ]);
    expect(
      await children("tags", "booksAggregate(where: { id: { gt: 1 } }) { count max { title } }"),
    ).toEqual([
      { count: 1, max: { title: "dune" } },
      { count: 3, max: { title: "fog" } },
      { count: 0, max: { title: null } },
    ]);
  });

  test("a parent met several times has its children each time", async () => {
    const [editor, admin] = [{ books: withIds(2, 3) }, { books: withIds(5) }];
    expect(await children("books", "author { books(offset: 1) { id } }")).toEqual([
      editor,
      editor,
      editor,
      admin,
      admin,
      null,
    ]);
  });

  test("aliases of one relation keep their own arguments, level after level", async () => {
    const query = `{ author(id: 2) {
      first: books(limit: 1) { tags(offset: 1) { books(limit: 1, offset: 3) { title } } }
      last: books(orderBy: [{ id: DESC }], limit: 1) { title tags { id } }
    } }`;
    expect((await api.data(query)).author).toEqual({
      first: [{ tags: [{ books: [{ title: "fog" }] }] }],
      last: [{ title: "east wind", tags: [] }],
    });
  });
});
