import { beforeEach, describe, expect, test } from "vitest";
import { serveSeeded, stored } from "../../support/seeded.js";
import { as, ids } from "./callers.js";
import { rows, rules, tables } from "./library.js";

const extend = ({ builder }) =>
  builder.mutationField("thin", (t) =>
    t.int({
      args: { id: t.arg.int({ required: true }) },
      resolve: async (_, { id }, context) =>
        (await context.table("book").update({ id, input: { pages: 1 } })).id,
    }),
  );

describe.each(rules)("writes under $name", ({ config, claims, isTenant, stamps }) => {
  const api = serveSeeded(tables, rows, { ...config, extend });
  const caller = as(api, claims);
  const mine = stamps ? "" : "personId: 1";
  const everything = async () =>
    Promise.all(
      ["shelf", "book", "label", "book_label"].map((table) =>
        stored(api, `select * from ${table} order by 1, 2`),
      ),
    );
  const theirs = () => stored(api, "select * from book where person_id = 2 order by id");
  let before: unknown;
  let theirsBefore: unknown;
  beforeEach(async () => {
    [before, theirsBefore] = await Promise.all([everything(), theirs()]);
  });

  const outside = isTenant ? "FOREIGN_KEY_VIOLATION" : "FORBIDDEN";
  test.each([
    ["updateBook(id: 8, input: { pages: 1 }) { id }", "NOT_FOUND"],
    [
      "updateBooks(updates: [{ id: 1, input: { pages: 1 } }, { id: 8, input: { pages: 1 } }]) { affectedCount }",
      "NOT_FOUND",
    ],
    ["deleteBook(id: 8) { id }", "NOT_FOUND"],
    ["deleteLabel(id: 9) { id }", "NOT_FOUND"],
    ["restoreBook(id: 7) { id }", "NOT_FOUND"],
    ["purgeBook(id: 7) { id }", "NOT_FOUND"],
    ["thin(id: 8)", "NOT_FOUND"],
    [`upsertBook(input: { id: 8, ${mine} pages: 1 }) { id }`, "UNIQUE_VIOLATION"],
    [`upsertBook(input: { id: 50, ${mine} title: "theirs one" }, on: [title]) { id }`, "UNIQUE_VIOLATION"],
    ["updateBook(id: 1, input: { shelf: { connect: { id: 9 } } }) { id }", "NOT_FOUND"],
    ["updateBook(id: 3, input: { labels: { connect: [{ id: 9 }] } }) { id }", "NOT_FOUND"],
    ["updateBook(id: 1, input: { labels: { disconnect: [{ id: 9 }] } }) { id }", "NOT_FOUND"],
    ["updateShelf(id: 2, input: { books: { connect: [{ id: 8 }] } }) { id }", "NOT_FOUND"],
    [
      "updateShelf(id: 1, input: { books: { update: [{ id: 8, input: { pages: 1 } }] } }) { id }",
      "NOT_FOUND",
    ],
    ["updateShelf(id: 1, input: { books: { delete: [{ id: 8 }] } }) { id }", "NOT_FOUND"],
    ...[
      "createBook(input: { id: 50, personId: 2 }) { id }",
      "createBooks(inputs: [{ id: 50, personId: 1 }, { id: 51, personId: 2 }]) { affectedCount }",
      "createBooks(inputs: [{ id: 1, personId: 1 }, { id: 51, personId: 2 }], skipDuplicates: true) { affectedCount }",
      "updateBook(id: 1, input: { personId: 2 }) { id }",
      "updateBooks(updates: [{ id: 1, input: { personId: 2 } }]) { affectedCount }",
      "updateBooksWhere(all: true, input: { personId: 2 }) { affectedCount }",
      "upsertBook(input: { id: 1, personId: 2 }) { id }",
      "upsertBooks(inputs: [{ id: 50, personId: 2 }]) { affectedCount }",
      "updateShelf(id: 1, input: { books: { create: [{ id: 50, personId: 2 }] } }) { id }",
      "updateShelf(id: 1, input: { books: { update: [{ id: 1, input: { personId: 2 } }] } }) { id }",
      "updateBook(id: 1, input: { shelf: { create: { id: 50, personId: 2 } } }) { id }",
      "updateBook(id: 1, input: { labels: { create: [{ id: 50, personId: 2 }] } }) { id }",
    ].map((field) => [field, stamps ? "BAD_USER_INPUT" : outside]),
  ])("%s is %s and changes nothing", async (field, code) => {
    expect((await caller.error(`mutation { ${field} }`)).code).toBe(code);
    expect(await everything()).toEqual(before);
  });

  test.each([
    ["updateBooksWhere(all: true, increment: { pages: 1 }, atMost: 3)", [1, 2, 3]],
    ['updateBooksWhere(where: { shelf: { name: { eq: "far" } } }, input: { pages: 1 })', []],
    ["deleteBooksWhere(all: true)", [1, 2, 3]],
    ["restoreBooksWhere(all: true)", [4]],
    ["purgeBooksWhere(all: true)", [4]],
  ])("%s reaches the caller's rows alone", async (field, reached) => {
    const { result } = await caller.data(`mutation { result: ${field} { affectedCount nodes { id } } }`);
    expect(result).toEqual({ affectedCount: reached.length, nodes: ids(...reached) });
    expect(await theirs()).toEqual(theirsBefore);
  });

  test("set leaves hidden rows linked, and a result shows none of them", async () => {
    expect(
      await caller.data(`mutation {
        updateBook(id: 1, input: { labels: { set: [{ id: 2 }] } }) { labels { id } shelf { books { id } } }
        updateShelf(id: 1, input: { books: { set: [{ id: 3 }] } }) { books { id } }
        deleteBook(id: 2) { shelf { id } } }`),
    ).toEqual({
      updateBook: { labels: ids(2), shelf: { books: ids(1) } },
      updateShelf: { books: ids(3) },
      deleteBook: { shelf: null },
    });
    expect(await theirs()).toEqual(theirsBefore);
    expect(await stored(api, "select * from book_label order by 1, 2")).toEqual([
      [1, 2],
      [1, 9],
      [8, 2],
    ]);
  });

  test("the caller's own rows can be written on every path", async () => {
    await caller.data(`mutation {
      createShelf(input: { id: 50, ${mine} books: { create: [{ id: 50, ${mine} labels: { connect: [{ id: 1 }] } }] } }) { id }
      upsertBooks(inputs: [{ id: 1, pages: 5 }, { id: 51, ${mine} pages: 6 }]) { affectedCount }
      thin(id: 3) restoreBook(id: 4) { id } }`);
    expect(
      await stored(
        api,
        "select id, shelf_id, pages from book where person_id = 1 and deleted_at is null order by id",
      ),
    ).toEqual([
      [1, 1, 5],
      [2, 9, 200],
      [3, 2, 1],
      [4, 1, 400],
      [50, 50, null],
      [51, null, 6],
    ]);
  });

  test("a hidden row and a missing one fail with the same words", async () => {
    const fields = [
      "updateBook(id: ID, input: { pages: 1 }) { id }",
      ...(isTenant
        ? [
            "updateBook(id: 1, input: { shelfId: ID }) { id }",
            `createBooks(inputs: [{ id: 50, ${mine} }, { id: 51, ${mine} shelfId: ID }]) { affectedCount }`,
          ]
        : []),
    ];
    for (const field of fields) {
      const failure = async (id) =>
        JSON.stringify(await caller.error(`mutation { ${field.replace("ID", id)} }`)).replace(id, "ID");
      expect(await failure(9)).toBe(await failure(6));
    }
    expect(await everything()).toEqual(before);
  });
});
