import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ids, indexings, library } from "./library.js";

const exceeded = (limit) => ({ code: "LIMIT_EXCEEDED", message: expect.stringContaining(limit) });

describe.each(indexings)("$indexing", ({ indexes }) => {
  const api = serveShared(library + indexes, { limits: { maxRows: 3 } });

  test.each([
    "books { id }",
    "books(offset: 2) { id }",
    "tags { books { id } }",
    "tags { books(offset: 0) { id } }",
    "booksGrouped(by: [id]) { count }",
    "authors(limit: 4) { id }",
    "authorsPage(size: 4) { totalCount }",
    "authorsConnection(first: 4) { nodes { id } }",
    "authorsConnection(last: 4) { nodes { id } }",
    "authors { books(limit: 4) { id } }",
  ])("past maxRows, %s is an error and is not cut short", async (field) => {
    const { data, errors } = await api.send(`{ ${field} }`);
    expect(data).toBeNull();
    expect({ message: errors[0].message, ...errors[0].extensions }).toMatchObject(exceeded("maxRows"));
  });

  test("exactly maxRows is allowed, for each parent, and default sizes shrink to it", async () => {
    const data = await api.data(`{
      books(offset: 3) { id } authors { books { id } } booksAggregate { count }
      booksPage { size hasNextPage } booksConnection { nodes { id } pageInfo { hasNextPage } }
    }`);
    expect(ids(data.books)).toEqual([4, 5, 6]);
    expect(data.authors.map(({ books }) => ids(books))).toEqual([[1, 2, 3], [4, 5], []]);
    expect(data).toMatchObject({
      booksAggregate: { count: 6 },
      booksPage: { size: 3, hasNextPage: true },
      booksConnection: { nodes: { length: 3 }, pageInfo: { hasNextPage: true } },
    });
  });

  test.each([
    ["authors { books { id } }", 3 + 5],
    ["authors { books(limit: 2) { id } }", 3 + 4],
    ["authors { booksConnection(first: 1) { nodes { id } } }", 3 + 2],
    ["author(id: 1) { books { author { books { author { books { id } } } } } }", 1 + 3 + 9 + 27],
    ["a: books { id } b: books { id }", 6 + 6],
  ])("maxResponseRows counts every listed row of %s", async (field, rows) => {
    // On one connection it is always the same field that passes the limit.
    const within = (maxResponseRows) =>
      api.another({ database: { poolSize: 1 }, limits: { maxResponseRows } });
    expect(await (await within(rows)).data(`{ ${field} }`)).toEqual(
      await (await within(1000)).data(`{ ${field} }`),
    );
    expect(await (await within(rows - 1)).error(`{ ${field} }`)).toMatchObject(exceeded("maxResponseRows"));
  });
});

describe("the default limits", () => {
  const api = serveShared(
    `${library} insert into book select g, 3, 'volume' from generate_series(10, 109) g`,
  );
  const nest = (times, open, inner, close) => open.repeat(times) + inner + close.repeat(times);

  test("stop a fan-out of a few rows long before it is built", async () => {
    const query = `{ author(id: 3) { ${nest(8, "books { author { ", "id", " } }")} } }`;
    expect(await api.error(query)).toMatchObject(exceeded("maxResponseRows"));
  });

  test("stop a fan-out made of aliases of nodes", async () => {
    const aliases = Array.from({ length: 50 }, (_, index) => `n${index}: nodes { ...Row }`);
    const query = `{ author(id: 3) { booksConnection { ${aliases} } } } fragment Row on Book { author { books { id } } }`;
    expect(await api.error(query)).toMatchObject(exceeded("maxResponseRows"));
  });

  test("stop one made of aliases of nodes that share nothing below them", async () => {
    const aliases = Array.from({ length: 50 }, (_, index) => `n${index}: nodes { id }`);
    const query = `{ author(id: 3) { books { author { booksConnection { ${aliases} } } } } }`;
    const { errors } = await api.send(query);
    expect(errors?.[0].extensions.code).toBe("LIMIT_EXCEEDED");
  });

  test.each([
    [
      "a selection",
      (depth) => `{ book(id: 1) { ${nest(depth / 2, "author { books(limit: 1) { ", "id", " } }")} } }`,
    ],
    ["a filter", (depth) => `{ books(where: ${nest(depth, "{ not: ", "{}", " }")}, limit: 1) { id } }`],
    [
      "a relation filter",
      (depth) =>
        `{ tags(where: ${nest(depth / 2, "{ books: { none: { tags: { none: ", "{}", " } } } }")}) { id } }`,
    ],
  ])("allow %s 16 deep, and refuse 22 or thousands before any SQL", async (_, query) => {
    expect((await api.send(query(16))).errors).toBeUndefined();
    expect(await api.error(query(22))).toMatchObject(exceeded("maxDepth"));
    expect(api.statements).toEqual([]);
    const { errors } = await api.gateway.execute(query(20_000));
    expect(errors[0].extensions.code).toBe("LIMIT_EXCEEDED");
  });

  test("depth is counted through fragments", async () => {
    const shallow = await api.another({ limits: { maxDepth: 3 } });
    const query = "{ book(id: 1) { ...A } } fragment A on Book { author { ...B } } fragment B on Author";
    expect(await shallow.data(`${query} { name }`)).toEqual({ book: { author: { name: "editor" } } });
    expect(await shallow.error(`${query} { books { tags { id } } }`)).toMatchObject(exceeded("maxDepth"));
  });
});
