import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending, descending } from "../../support/differences.js";
import { ids, library } from "./library.js";

const api = serveShared(library);

test.each([
  ["books", "[]", [1, 2, 3, 4, 5, 6]],
  ["books", "{ id: DESC }", [6, 5, 4, 3, 2, 1]],
  ["books", "[{ pages: ASC }]", ascending([6, 1, 3, 2, 4], [5])],
  ["books", "[{ pages: DESC }]", descending([2, 4, 3, 1, 6], [5])],
  ["books", "[{ pages: ASC_NULLS_FIRST }]", [5, 6, 1, 3, 2, 4]],
  ["books", "[{ pages: ASC_NULLS_LAST }]", [6, 1, 3, 2, 4, 5]],
  ["books", "[{ pages: DESC_NULLS_FIRST }]", [5, 2, 4, 3, 1, 6]],
  ["books", "[{ pages: DESC_NULLS_LAST }]", [2, 4, 3, 1, 6, 5]],
  ["books", "[{ price: ASC }, { title: DESC }]", ascending([6, 1, 3, 2, 4], [5])],
  ["books", "[{ pages: ASC }, { pages: DESC }]", ascending([6, 1, 3, 2, 4], [5])],
  ["books", "[{ author: { name: ASC } }, { id: DESC }]", ascending([5, 4, 3, 2, 1], [6])],
  ["books", "[{ author: { name: ASC_NULLS_FIRST } }]", [6, 4, 5, 1, 2, 3]],
  ["books", "[{ tagsAggregate: { count: DESC } }]", [1, 4, 2, 6, 3, 5]],
  ["authors", "[{ booksAggregate: { count: ASC } }]", [3, 2, 1]],
  ["authors", "[{ booksAggregate: { avg: { price: DESC_NULLS_LAST } } }]", [2, 1, 3]],
])("%s ordered by %s are %j", async (field, orderBy, expected) => {
  expect(ids((await api.data(`{ ${field}(orderBy: ${orderBy}) { id } }`))[field])).toEqual(expected);
});

test("a composite key ends the order, column by column", async () => {
  const { bookTags } = await api.data("{ bookTags { bookId tagId } }");
  expect(bookTags.map(({ bookId, tagId }) => `${bookId}/${tagId}`).join(" ")).toBe("1/1 1/2 2/2 4/1 4/2 6/2");
});

test("an entry whose direction was not sent is left out", async () => {
  const query =
    "query ($way: OrderDirection) { books(orderBy: [{ pages: $way }, { id: DESC }], limit: 2) { id } }";
  expect(ids((await api.data(query)).books)).toEqual([6, 5]);
  expect(ids((await api.data(query, { way: "DESC" })).books)).toEqual(descending([4, 2], [5]).slice(0, 2));
});

test.each([
  "{}",
  "{ pages: ASC, title: ASC }",
  "{ pages: null }",
  "{ pages: UP }",
  "{ author: {} }",
  "{ author: { id: ASC, name: ASC } }",
  "{ tagsAggregate: { count: ASC, max: { id: ASC } } }",
])("the entry %s is refused", async (entry) => {
  expect(await api.error(`{ books(orderBy: [${entry}]) { id } }`)).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining("orderBy[0]"),
  });
});
