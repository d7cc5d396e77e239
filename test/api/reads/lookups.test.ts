import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { library } from "./library.js";

const api = serveShared(library);
const token = (text) => Buffer.from(text).toString("base64url");

describe("by key", () => {
  test("a row is found, and a missing one is null", async () => {
    expect(await api.data("{ found: book(id: 3) { title price } missing: book(id: 9) { title } }")).toEqual({
      found: { title: "cold sea", price: "10.50" },
      missing: null,
    });
  });

  test("a composite key takes one argument a column", async () => {
    const query =
      "{ a: bookTag(bookId: 2, tagId: 2) { bookId tagId } b: bookTag(tagId: 1, bookId: 2) { bookId } }";
    expect(await api.data(query)).toEqual({ a: { bookId: 2, tagId: 2 }, b: null });
  });

  test("each unique key has a field, with its columns joined by And", async () => {
    expect(
      await api.data(`{
        authorByEmail(email: "editor@example.com") { id }
        otherCase: authorByEmail(email: "EDITOR@example.com") { id }
        bookByTitleAndPages(title: "dune", pages: 300) { id author { name } }
        half: bookByTitleAndPages(title: "dune", pages: 100) { id }
      }`),
    ).toEqual({
      authorByEmail: { id: 1 },
      // `eq` follows the collation, and MySQL's default one ignores case.
      otherCase: byDatabase({ mysql: { id: 1 }, other: null }),
      bookByTitleAndPages: { id: 4, author: { name: "admin" } },
      half: null,
    });
  });

  test.each([[{}], [{ id: null }], [{ id: "1" }], [{ id: 1.5 }], [{ id: 2 ** 31 }]])(
    "the key %j is refused before any SQL",
    async (variables) => {
      const error = await api.error("query ($id: Int!) { book(id: $id) { id } }", variables);
      expect(error).toMatchObject({ code: "BAD_USER_INPUT", message: expect.stringContaining("id") });
      expect(api.statements).toEqual([]);
    },
  );
});

describe("node", () => {
  const node = `query ($id: ID!) {
    node(_id: $id) { __typename _id ... on Book { title author { name } } ... on Author { name } ... on BookTag { tagId } }
  }`;

  test("an id read by any path leads back to its row", async () => {
    const { book } = await api.data("{ book(id: 2) { _id author { _id } bookTags { _id } } }");
    const found = async ({ _id }) => (await api.data(node, { id: _id })).node;
    expect(await found(book)).toEqual({
      __typename: "Book",
      _id: book._id,
      title: "blue sea",
      author: { name: "editor" },
    });
    expect(await found(book.author)).toEqual({ __typename: "Author", _id: book.author._id, name: "editor" });
    expect(await found(book.bookTags[0])).toEqual({
      __typename: "BookTag",
      _id: book.bookTags[0]._id,
      tagId: 2,
    });
  });

  test("a type that no fragment names gives an empty object", async () => {
    const { tag } = await api.data("{ tag(id: 1) { _id } }");
    const query = "query ($id: ID!) { node(_id: $id) { ... on Book { title } } }";
    expect(await api.data(query, { id: tag._id })).toEqual({ node: {} });
  });

  test("the id of a row that is gone gives null", async () => {
    const own = await serve("create table note (id int primary key); insert into note values (1)");
    const { note } = await own.data("{ note(id: 1) { _id } }");
    await own.sql("delete from note");
    expect(await own.data("query ($id: ID!) { node(_id: $id) { _id } }", { id: note._id })).toEqual({
      node: null,
    });
  });

  test.each([
    "",
    "1",
    "%%%",
    token("{}"),
    token('["book"]'),
    token('["book",1,2]'),
    token('["book","x"]'),
    token('["book",null]'),
  ])("the id %j is refused", async (id) => {
    expect(await api.error(node, { id })).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining("_id"),
    });
  });
});

describe("look-ups that arrive together", () => {
  async function watched(script) {
    const { database } = await serve(script);
    const statements = [];
    const gateway = await database.open({ log: ({ type, text }) => type === "sql" && statements.push(text) });
    return { gateway, statements };
  }

  test("share a statement, and each gets its own row", async () => {
    const { gateway, statements } = await watched(library);
    const query = "query ($id: Int!) { book(id: $id) { id } }";
    const wanted = [4, 9, 1, 4, 6, 2, 9, 3];
    const answers = await Promise.all(wanted.map((id) => gateway.execute(query, { id })));
    await gateway.close();
    expect(answers).toEqual(wanted.map((id) => ({ data: { book: id === 9 ? null : { id } } })));
    expect(statements).toHaveLength(1);
  });

  test("keep their own arguments below the row", async () => {
    const query = "query ($id: Int!, $limit: Int) { author(id: $id) { books(limit: $limit) { id } } }";
    const answers = await Promise.all([1, 3, 2].map((limit) => api.gateway.execute(query, { id: 1, limit })));
    expect(answers.map(({ data }) => data.author.books.length)).toEqual([1, 3, 2]);
  });

  test(
    "do not fail over another request's value that only the database can refuse",
    needs("PostgreSQL's own types"),
    async () => {
      const { gateway } = await watched(`
      create table device (address macaddr primary key, name text);
      insert into device values ('08:00:2b:01:02:03', 'printer')`);
      const query = "query ($address: String!) { device(address: $address) { name } }";
      const [found, bad, missing] = await Promise.all(
        ["08:00:2b:01:02:03", "nonsense", "08:00:2b:01:02:04"].map((address) =>
          gateway.execute(query, { address }),
        ),
      );
      await gateway.close();
      expect(found).toEqual({ data: { device: { name: "printer" } } });
      expect(missing).toEqual({ data: { device: null } });
      expect(bad.errors).toMatchObject([
        { message: expect.stringContaining("address"), extensions: { code: "BAD_USER_INPUT" } },
      ]);
    },
  );

  test("keep text keys apart that look like array syntax", async () => {
    const keys = ["NULL", "", "a,b", '"', "{x}", "\\", " a "];
    const own = await serve("create table word (text text primary key)");
    for (const key of keys) await own.sql("insert into word values ($1)", [key]);
    const query = "query ($text: String!) { word(text: $text) { text } }";
    expect(await Promise.all(keys.map((text) => own.gateway.execute(query, { text })))).toEqual(
      keys.map((text) => ({ data: { word: { text } } })),
    );
  });
});
