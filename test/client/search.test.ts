import { expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { sameTypes, sdkFor } from "./sdk.js";

const api = serveShared(
  "create table post (id int primary key, body text); insert into post values (1, 'fig'), (2, 'fig fig'), (3, 'pear')",
  { tables: { post: { fullText: { columns: ["body"] } } } },
);
const sdk = sdkFor(api);

test("a ranked search is typed, and a default selection leaves the rank out", async () => {
  const search = {
    where: { _match: "fig" },
    orderBy: [{ _rank: { args: { query: "fig" }, direction: "DESC" } }],
    select: { id: true, _rank: { $args: { query: "fig" } } },
  };
  expect(await sdk.client.post.list(search)).toEqual([2, 1].map((id) => ({ id, _rank: expect.any(Number) })));
  expect(await sdk.client.post.list({ where: { _matchPrefix: "pe" } })).toEqual([{ id: 3, body: "pear" }]);

  sdk.write({
    "program.ts": `import { createClient } from "./api/client.js";
      ${sameTypes}
      const { post } = createClient({ url: "" });
      typeOf(await post.list(${JSON.stringify(search)})).is<{ id: number; _rank: number | "NaN" | "Infinity" | "-Infinity" }[]>(true);
      // @ts-expect-error
      post.list({ select: { _rank: true } });
      // @ts-expect-error
      post.list({ where: { _match: { eq: "fig" } } });
      // @ts-expect-error
      post.list({ orderBy: [{ _rank: "DESC" }] });`,
  });
  expect(await sdk.compile(["program.ts"])).toBe("");
});
