import { join } from "node:path";
import { expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { folderWith } from "../../support/command.js";
import { runClientCalls } from "../inputs/client-calls.js";
import { library, release } from "./library.js";

test("the client that the release generated reads, writes and fails as it did", async () => {
  const api = await serve([library]);
  const { url } = await api.gateway.listen(0);
  const sdk = await import(join(folderWith({ "client.mjs": release.client.source }), "client.mjs"));

  expect(await runClientCalls(sdk, url)).toEqual(release.client.outcomes);

  expect(await api.sql("select title, stock from books where deleted_at is null order by isbn")).toEqual([
    { title: "Ebb", stock: 0 },
    { title: "Dunes II", stock: 0 },
    { title: "Caves", stock: 0 },
    { title: "Fjords", stock: 0 },
    { title: "Book 6", stock: 0 },
    { title: "Book 7", stock: 3 },
  ]);
  expect(await api.sql("select title from books where deleted_at is not null")).toEqual([{ title: "Reefs" }]);
});
