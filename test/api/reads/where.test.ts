import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";
import { ids, library } from "./library.js";

const api = serveShared(String.raw`${library}
  create table kite (id int primary key, hue text);
  insert into kite values (1,'red'),(2,'blue'),(3,null);
  create table coupon (id int primary key, label text);
  insert into coupon values (1,'50% off'),(2,'500 off'),(3,'a_b'),(4,'axb'),(5,'c\');
  create table post (id int primary key, meta jsonb);
  insert into post values (1, '{"n": 2, "who": {"role": "admin"}, "list": [1, 2]}'), (2, '{"n": 10, "who": null}'),
    (3, '{"n": "3"}'), (4, null);
  ${given(
    "arrays",
    `create table page (id int primary key, tags text[], words tsvector);
    insert into page values (1, '{a,b}', to_tsvector('red fox')), (2, '{b}', to_tsvector('fox red hen')),
      (3, '{}', to_tsvector('hen')), (4, null, null)`,
  )}`);

function finds(field, cases) {
  test.each(cases)(`${field} where %s are %j`, async (where, expected) => {
    expect(ids((await api.data(`{ ${field}(where: ${where}) { id } }`))[field])).toEqual(expected);
  });
}

describe("comparisons", () => {
  finds("books", [
    ["{ pages: { gt: 100, lte: 200 } }", [3]],
    ["{ pages: { gte: 300 }, authorId: { lt: 2 } }", [2]],
    ["{ pages: { between: { from: 100, to: 200 } } }", [1, 3]],
    ["{ pages: { between: { from: 200, to: 100 } } }", []],
    ["{ pages: { notBetween: { from: 100, to: 200 } } }", [2, 4, 6]],
    ['{ price: { in: ["10.5", 20] } }', [2, 3, 4]],
    ['{ price: { eq: "10.501" } }', []],
    ['{ price: { gt: "10.499", lt: "99999999" } }', [2, 3, 4]],
    ["{ id: { in: 3 } }", [3]],
  ]);
});

describe("NULL and empty lists", () => {
  finds("kites", [
    ["{}", [1, 2, 3]],
    ["null", [1, 2, 3]],
    ["{ hue: {} }", [1, 2, 3]],
    ["{ not: {} }", []],
    ["{ and: [] }", [1, 2, 3]],
    ["{ or: [] }", []],
    ["{ or: [{}, { id: { eq: 1 } }] }", [1, 2, 3]],
    ["{ hue: { in: [] } }", []],
    ["{ hue: { notIn: [] } }", [1, 2, 3]],
    ["{ not: { hue: { in: [] } } }", [1, 2, 3]],
    ["{ not: { hue: { notIn: [] } } }", []],
    ['{ hue: { ne: "red" } }', [2]],
    ['{ hue: { notIn: ["red"] } }', [2]],
    ['{ not: { hue: { eq: "red" } } }', [2]],
    ["{ hue: { isNull: true } }", [3]],
    ["{ hue: { isNull: false } }", [1, 2]],
  ]);

  test.each([{ eq: null }, { ne: null }, { in: null }, { contains: null }, { notIn: ["red", null] }, null])(
    "the null in %j is an error that points to isNull",
    async (hue) => {
      const literal = JSON.stringify(hue).replace(/"(\w+)":/g, "$1:");
      const written = await api.error(`{ kites(where: { hue: ${literal} }) { id } }`);
      const sent = await api.error("query ($where: KiteWhere) { kites(where: $where) { id } }", {
        where: { hue },
      });
      for (const error of [written, sent]) {
        expect(error.code).toBe("BAD_USER_INPUT");
        expect(`${error.message} ${error.hint}`).toMatch(/where\.hue.*isNull/);
      }
    },
  );
});

describe("text", () => {
  finds("coupons", [
    ['{ label: { contains: "50%" } }', [1]],
    ['{ label: { startsWith: "a_" } }', [3]],
    [String.raw`{ label: { endsWith: "\\" } }`, [5]],
    ['{ label: { ieq: "A_B" } }', [3]],
    ['{ label: { contains: "OFF" } }', []],
    ['{ label: { icontains: "% OFF" } }', [1]],
    ['{ label: { istartsWith: "A_" } }', [3]],
    ['{ label: { iendsWith: "_B" } }', [3]],
    ['{ label: { contains: "" } }', [1, 2, 3, 4, 5]],
    ['{ label: { like: "a_b" } }', [3, 4]],
    [String.raw`{ label: { like: "a\\_b" } }`, [3]],
    ['{ label: { like: "A%" } }', []],
    ['{ label: { ilike: "A%" } }', [3, 4]],
    ['{ label: { notLike: "%off" } }', [3, 4, 5]],
    ['{ label: { notIlike: "%OFF" } }', [3, 4, 5]],
    [`{ label: { eq: "' or ''='" } }`, []],
    ['{ _search: "%" }', [1]],
  ]);
  finds("authors", [
    ['{ _search: " FR\\tedit " }', [1]],
    ['{ _search: "admin fr" }', []],
    ['{ _search: "clerk" }', [3]],
    ['{ _search: "editoreditor" }', []],
    ['{ _search: "  " }', [1, 2, 3]],
    ['{ not: { _search: "admin" } }', [1, 3]],
  ]);

  test.each([{ like: "c\\" }, { contains: "\0" }, { in: ["\ud800"] }])(
    "%j is refused by name",
    async (label) => {
      const error = await api.error(
        "query ($label: StringFilter) { coupons(where: { label: $label }) { id } }",
        { label },
      );
      expect(error).toMatchObject({
        code: "BAD_USER_INPUT",
        message: expect.stringContaining("where.label"),
      });
    },
  );
});

describe("arrays", needs("arrays"), () => {
  finds("pages", [
    ['{ tags: { contains: ["b", "a"] } }', [1]],
    ["{ tags: { contains: [] } }", [1, 2, 3]],
    ['{ tags: { containedBy: ["b", "c"] } }', [2, 3]],
    ['{ tags: { overlaps: ["a", "c"] } }', [1]],
    ["{ tags: { eq: [] } }", [3]],
    ['{ tags: { in: [["b"], ["a", "b"]] } }', [1, 2]],
  ]);
});

describe("JSON containment", needs("JSON containment"), () => {
  finds("posts", [['{ meta: { contains: { who: { role: "admin" } } } }', [1]]]);
});

describe("JSON", () => {
  finds("posts", [
    ['{ meta: { hasKey: "who" } }', [1, 2]],
    ['{ meta: { at: { path: ["who", "role"], eq: "admin" } } }', [1]],
    ['{ meta: { at: { path: ["list", "1"], eq: 2 } } }', [1]],
    ['{ meta: { at: { path: ["n"], gt: 2 } } }', [2]],
    ['{ meta: { at: { path: ["n"], lt: 5 } } }', [1]],
    ['{ meta: { at: { path: ["n"], in: [10, "3"] } } }', [2, 3]],
  ]);
});

describe("text search", needs("tsvector"), () => {
  finds("pages", [
    ['{ words: { matches: "red fox" } }', [1, 2]],
    ['{ words: { matches: "fox -hen" } }', [1]],
    ['{ words: { matches: "hen & (" } }', [2, 3]],
  ]);
});

describe("relations", () => {
  finds("authors", [
    ["{ books: { some: { pages: { eq: 300 } } } }", [1, 2]],
    ["{ books: { some: {} } }", [1, 2]],
    ["{ books: { none: {} } }", [3]],
    ["{ books: { every: {} } }", [1, 2, 3]],
    ["{ books: { every: { pages: { gt: 0 } } } }", [1, 3]],
    ["{ books: { none: { pages: { lt: 200 } } } }", [2, 3]],
    ["{ books: { count: { eq: 0 } } }", [3]],
    ["{ books: { count: { gte: 2 }, some: { pages: { isNull: true } } } }", [2]],
    ['{ books: { some: { tags: { some: { label: { eq: "new" } } }, pages: { eq: 300 } } } }', [2]],
  ]);
  finds("books", [
    ["{ author: {} }", [1, 2, 3, 4, 5]],
    ["{ not: { author: {} } }", [6]],
    ["{ author: { email: { isNull: true } } }", [4, 5]],
    ['{ not: { author: { name: { eq: "editor" } } } }', [4, 5, 6]],
    ["{ author: { books: { some: { id: { eq: 5 } } } } }", [4, 5]],
    ['{ tags: { every: { label: { eq: "classic" } } } }', [2, 3, 5, 6]],
    ["{ tags: { count: { eq: 2 } } }", [1, 4]],
  ]);
});

describe("a variable that was not sent is left out, with whatever that leaves empty", () => {
  const all = [1, 2, 3, 4, 5, 6];
  test.each([
    ["{ id: { eq: $n } }", all],
    ["{ id: { gt: $n, lt: 3 } }", [1, 2]],
    ["{ not: { id: { eq: $n } } }", all],
    ["{ or: [{ id: { eq: $n } }] }", all],
    ["{ or: [{ id: { eq: $n } }, { id: { eq: 2 } }] }", [2]],
    ["{ or: [{ and: [{ not: { id: { eq: $n } } }] }, { id: { eq: 2 } }] }", [2]],
    ["{ author: { id: { eq: $n } } }", all],
    ["{ tags: { some: { id: { eq: $n } } } }", all],
    ["{ tags: { none: { id: { eq: $n } } } }", all],
    ["{ not: { tags: { every: { id: { eq: $n } } } } }", all],
    ["{ not: { tags: { count: { gt: $n } } } }", all],
  ])("%s", async (where, expected) => {
    expect(ids((await api.data(`query ($n: Int) { books(where: ${where}) { id } }`)).books)).toEqual(
      expected,
    );
  });

  test("also as a whole filter, a search or a relation", async () => {
    const query = `query ($pages: IntFilter, $search: String, $author: AuthorWhere) {
      books(where: { or: [{ pages: $pages }, { _search: $search }, { author: $author }, { id: { eq: 6 } }] }) { id }
    }`;
    expect(ids((await api.data(query)).books)).toEqual([6]);
  });
});
