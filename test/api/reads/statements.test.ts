import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { indexings, library } from "./library.js";

describe("only what is selected is read", () => {
  const api = serveShared(library);
  async function sqlOf(...request) {
    await api.data(...request);
    return api.statements.join("\n").replaceAll("`", '"');
  }

  test.each([
    "book(id: 1) { title }",
    "books { title author { name } }",
    "books { title price @skip(if: true) tags @include(if: false) { label } }",
    "booksPage { nodes { title } }",
    "booksConnection { edges { cursor node { title } } }",
    "authors { books(limit: 1) { title } }",
    "booksAggregate { max { title } }",
  ])("%s", async (field) => {
    const sql = await sqlOf(`{ ${field} }`);
    expect(sql).toContain('"title"');
    expect(sql).not.toMatch(/"(price|pages|email|country|label)"/);
  });

  test.each([
    "booksPage { totalCount @include(if: $counted) hasNextPage nodes { id } }",
    "booksPage { pageCount @include(if: $counted) page size }",
    "booksConnection { totalCount @include(if: $counted) pageInfo { hasNextPage } }",
    "authors { booksConnection { totalCount @include(if: $counted) nodes { id } } }",
  ])("a count runs only when selected: %s", async (field) => {
    const query = `query ($counted: Boolean!) { ${field} }`;
    expect(await sqlOf(query, { counted: true })).toContain("count(");
    expect(await sqlOf(query, { counted: false })).not.toContain("count(");
  });

  test("a count alone reads no rows", async () => {
    expect(await sqlOf("{ booksPage { totalCount } }")).not.toContain("limit");
    expect(api.statements).toHaveLength(1);
  });

  test("values travel as parameters, even those written in the document", async () => {
    const query = '{ books(where: { title: { contains: "needle" }, pages: { in: [4711] } }) { id } }';
    expect(await sqlOf(query)).not.toMatch(/needle|471/);
  });
});

test.each(indexings)("a hundred times the rows take no more statements, $indexing", async ({ indexes }) => {
  const api = await serve(library + indexes);
  const query = `{ authors {
    books(limit: 3) { author { name } tags { label } tagsAggregate { count } }
    booksConnection(first: 2) { totalCount nodes { bookTags { tag { label } } } }
  } }`;
  await api.data(query);
  const few = api.statements.length;
  await api.database.script(`
    insert into author select g, 'guest' from generate_series(10, 309) g;
    insert into book select g, g / 2, 'volume ' || g from generate_series(20, 619) g;
    insert into book_tag select g, 1 from generate_series(20, 619) g`);
  const { authors } = await api.data(query);
  expect(authors.flatMap(({ books }) => books.flatMap(({ tags }) => tags))).toHaveLength(605);
  expect(api.statements).toHaveLength(few);
  expect(few).toBeLessThanOrEqual(7);
});
