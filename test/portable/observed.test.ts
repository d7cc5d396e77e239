import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { needs, target } from "../support/capabilities.js";
import { native } from "../support/database.js";

test("named reads and writes run under a comment, have plans, and write once", needs("a URL"), async () => {
  const api = await serve(
    `create table shelf (id int primary key, books int not null);
     create table book (id int primary key, shelf_id int references shelf (id));
     insert into shelf values (1, 0);`,
    { explain: true, logging: { sqlComments: true } },
  );
  async function explained(query) {
    const { extensions, ...answer } = await api.gateway.execute({
      query,
      headers: { "x-rowgate-explain": "true" },
    });
    const { statements } = extensions.explain;
    expect(statements.filter(({ plan }) => !plan)).toEqual([]);
    return { ...answer, plans: statements.flatMap(({ plan }) => plan).join("\n") };
  }

  expect(
    await explained(`mutation Shelve {
      createBook(input: { id: 5, shelfId: 1 }) { id }
      updateShelf(id: 1, increment: { books: 1 }) { books }
    }`),
  ).toMatchObject({ data: { createBook: { id: 5 }, updateShelf: { books: 1 } } });
  expect(await explained("query Count { shelves { books } book(id: 5) { shelf { id } } }")).toMatchObject({
    data: { shelves: [{ books: 1 }], book: { shelf: { id: 1 } } },
    plans: expect.stringMatching(/scan|access_type/i),
  });
  // Asking for a plan leaves no lock behind. With a write-ahead log, a reader's lock shows only at a checkpoint.
  await api.sql("update shelf set books = 2");
  if (target === "sqlite")
    expect(await api.sql(native("pragma wal_checkpoint(truncate)"))).toMatchObject([{ busy: 0 }]);
});
