import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { noServer } from "../../support/database.js";
import { ids, library } from "./library.js";

/** Reads an author and then the books, while another connection deletes a book between the two statements. */
async function readAcrossDelete(snapshotReads) {
  const api = await serve(library, { database: { snapshotReads } });
  let answer: Promise<unknown>;
  await api.database.client.begin(async (writer) => {
    await writer`lock table book`;
    answer = api.gateway.execute("{ author(id: 1) { books { id } } }");
    const waiting =
      "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    await expect.poll(() => api.sql(waiting), { timeout: 10_000 }).toHaveLength(1);
    await writer`delete from book where id = 3`;
  });
  return ids((await answer).data.author.books);
}

test.skipIf(noServer)("by default each statement sees the latest commits", async () => {
  expect(await readAcrossDelete(false)).toEqual([1, 2]);
});

test.skipIf(noServer)("with snapshotReads all statements see the moment of the first", async () => {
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

test("with snapshotReads a value that the database refuses is reported as what it is", async () => {
  const api = await serve("create table device (address macaddr primary key)", {
    database: { snapshotReads: true },
  });
  const { errors } = await api.send('{ device(address: "nonsense") { address } devices { address } }');
  expect(errors.map(({ extensions }) => extensions.code)).toContain("BAD_USER_INPUT");
  expect(errors.map(({ extensions }) => extensions.code)).not.toContain("INTERNAL");
  expect(await api.data("{ devices { address } }")).toEqual({ devices: [] });
});
