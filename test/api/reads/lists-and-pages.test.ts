import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { ids, library, withIds } from "./library.js";

const api = serveShared(library);

describe("a list", () => {
  test.each([
    [{}, [1, 2, 3, 4, 5, 6]],
    [{ limit: null, offset: null }, [1, 2, 3, 4, 5, 6]],
    [{ limit: 2 }, [1, 2]],
    [{ limit: 0 }, []],
    [{ offset: 4 }, [5, 6]],
    [{ limit: 2, offset: 3 }, [4, 5]],
    [{ limit: 9, offset: 5 }, [6]],
    [{ offset: 2 ** 31 - 1 }, []],
  ])("with %j gives %j", async (variables, expected) => {
    const query = "query ($limit: Int, $offset: Int) { books(limit: $limit, offset: $offset) { id } }";
    expect(ids((await api.data(query, variables)).books)).toEqual(expected);
  });

  test("of a table with no key keeps rows that are alike, and has no connection", async () => {
    const own = await serve("create table event (kind text); insert into event values ('b'), ('a'), ('b')");
    expect(
      await own.data("{ events(orderBy: [{ kind: DESC }]) { kind } eventsPage { totalCount } }"),
    ).toEqual({
      events: [{ kind: "b" }, { kind: "b" }, { kind: "a" }],
      eventsPage: { totalCount: 3 },
    });
    expect(own.gateway.schema.getQueryType().getFields()).not.toHaveProperty("eventsConnection");
  });
});

describe("a page", () => {
  const facts = ["totalCount", "page", "size", "pageCount", "hasPreviousPage", "hasNextPage"];

  test.each([
    ["page: 1", [1, 2, 3, 4, 5, 6], [6, 1, 20, 1, false, false]],
    ["size: 4", [1, 2, 3, 4], [6, 1, 4, 2, false, true]],
    ["size: 4, page: 2", [5, 6], [6, 2, 4, 2, true, false]],
    ["size: 2, page: 2", [3, 4], [6, 2, 2, 3, true, true]],
    ["size: 3, page: 2", [4, 5, 6], [6, 2, 3, 2, true, false]],
    ["size: 4, page: 9", [], [6, 9, 4, 2, true, false]],
    ["size: 10000, page: 2147483647", [], [6, 2147483647, 10000, 1, true, false]],
    ["size: 4, page: 9, clamp: true", [5, 6], [6, 2, 4, 2, true, false]],
    ["size: 4, page: -3, clamp: true", [1, 2, 3, 4], [6, 1, 4, 2, false, true]],
    ["where: { id: { gt: 9 } }", [], [0, 1, 20, 0, false, false]],
    ["where: { id: { gt: 9 } }, page: 5, clamp: true", [], [0, 1, 20, 0, false, false]],
  ])("(%s) has the same facts together and one by one", async (args, rows, values) => {
    const expected = Object.fromEntries(facts.map((fact, index) => [fact, values[index]]));
    expect(await api.data(`{ booksPage(${args}) { nodes { id } ${facts.join(" ")} } }`)).toEqual({
      booksPage: { nodes: withIds(...rows), ...expected },
    });
    expect(await api.data(`{ ${facts.map((fact) => `${fact}: booksPage(${args}) { ${fact} }`)} }`)).toEqual(
      Object.fromEntries(facts.map((fact) => [fact, { [fact]: expected[fact] }])),
    );
  });

  test("under a relation filter counts parents, and leaves their children whole", async () => {
    const own = await serve(`
      create table baker (id int primary key);
      create table loaf (id int primary key, baker_id int references baker, kind text);
      insert into baker values (1),(2),(3),(4);
      insert into loaf values (1,1,'rye'),(2,1,'rye'),(3,1,'rye'),(4,2,'rye'),(5,2,'oat'),(6,3,'oat')`);
    const query = `query ($page: Int) {
      bakersPage(where: { loaves: { some: { kind: { eq: "rye" } } } }, size: 2, page: $page) {
        totalCount hasNextPage nodes { id loaves { id } }
      }
    }`;
    expect((await own.data(query)).bakersPage).toEqual({
      totalCount: 2,
      hasNextPage: false,
      nodes: [
        { id: 1, loaves: withIds(1, 2, 3) },
        { id: 2, loaves: withIds(4, 5) },
      ],
    });
    expect((await own.data(query, { page: 9 })).bakersPage).toEqual({
      totalCount: 2,
      hasNextPage: false,
      nodes: [],
    });
  });
});

test.each([
  ["limit", "books(limit: -1) { id }"],
  ["limit", 'books(limit: "2") { id }'],
  ["offset", "books(offset: -1) { id }"],
  ["page", "booksPage(page: 0) { totalCount }"],
  ["page", "booksPage(page: -1) { nodes { id } }"],
  ["size", "booksPage(size: 0) { pageCount }"],
  ["size", "booksPage(size: -1, clamp: true) { page }"],
  ["first", "booksConnection(first: -1) { totalCount }"],
  ["last", "booksConnection(last: -1) { nodes { id } }"],
  ["last", "booksConnection(first: 1, last: 1) { nodes { id } }"],
  ["limit", "booksGrouped(by: [pages], limit: -1) { count }"],
  ["limit", "authors { books(limit: -1) { id } }"],
  ["offset", "author(id: 99) { books(offset: -1) { id } }"],
])("a bad %s is named, and runs no SQL: %s", async (name, field) => {
  expect(await api.error(`{ ${field} }`)).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringMatching(new RegExp(`\\b${name}"`)),
  });
  expect(api.statements).toEqual([]);
});
