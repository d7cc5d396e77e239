import { expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { sameTypes, sdkFor } from "./sdk.js";

const api = serveShared(`create table topic (id int primary key, parent_id int references topic);
  insert into topic values (1, null), (2, 1), (3, 2)`);
const sdk = sdkFor(api);

test("the client reads a tree, with exact types", async () => {
  const args = {
    where: { _within: { id: { eq: 2 } } },
    select: { ancestors: { id: true }, descendants: { $args: { maxDepth: 1 }, id: true } },
  };
  expect(await sdk.client.topic.list(args)).toEqual([
    { ancestors: [{ id: 1 }], descendants: [{ id: 3 }] },
    { ancestors: [{ id: 2 }, { id: 1 }], descendants: [] },
  ]);

  sdk.write({
    "program.ts": `import { createClient } from "./api/client.js";
      ${sameTypes}
      const { topic } = createClient({ url: "" });
      typeOf(await topic.list(${JSON.stringify(args)})).is<{ ancestors: { id: number }[]; descendants: { id: number }[] }[]>(true);
      // @ts-expect-error
      topic.list({ select: { ancestors: { $args: { maxDepth: 1 }, id: true } } });
      // @ts-expect-error
      topic.update({ id: 1, input: { descendants: { connect: [{ id: 2 }] } } });`,
  });
  expect(await sdk.compile(["program.ts", "api"])).toBe("");
});
