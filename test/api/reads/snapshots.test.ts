import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { holdingTable, isBlocked } from "../../support/locks.js";
import { ids, library } from "./library.js";

/** Reads an author and then the books, while another connection deletes a book between the two statements. */
async function readAcrossDelete(snapshotReads) {
  const api = await serve(library, { database: { snapshotReads } });
  let answer: Promise<unknown>;
  await holdingTable(api.database, "book", async (write) => {
    answer = api.gateway.execute("{ author(id: 1) { books { id } } }");
    await expect.poll(() => isBlocked(api.database)).toBe(true);
    await write("delete from book where id = 3");
  });
  return ids((await answer).data.author.books);
}

test("by default each statement sees the latest commits", needs("a server"), async () => {
  expect(await readAcrossDelete(false)).toEqual([1, 2]);
});

test("with snapshotReads all statements see the moment of the first", needs("a server"), async () => {
  expect(await readAcrossDelete(true)).toEqual([1, 2, 3]);
});

test("with snapshotReads and one connection, several fields are read, and writes are seen afterwards", async () => {
  const api = await serve(library, { database: { snapshotReads: true, poolSize: 1 } });
  await api.data("mutation { deleteBook(id: 3) { id } }");
  expect(
    await api.data("{ book(id: 3) { id } booksPage { totalCount } author(id: 1) { books { id } } }"),
  ).toEqual({
    book: null,
    booksPage: { totalCount: 5 },
    author: { books: [{ id: 1 }, { id: 2 }] },
  });
});

test(
  "with snapshotReads a value that the database refuses is reported as what it is",
  needs("PostgreSQL's own types"),
  async () => {
    const api = await serve("create table device (address macaddr primary key)", {
      database: { snapshotReads: true },
    });
    const { errors } = await api.send('{ device(address: "nonsense") { address } devices { address } }');
    expect(errors.map(({ extensions }) => extensions.code)).toContain("BAD_USER_INPUT");
    expect(errors.map(({ extensions }) => extensions.code)).not.toContain("INTERNAL");
    expect(await api.data("{ devices { address } }")).toEqual({ devices: [] });
  },
);
