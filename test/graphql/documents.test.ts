import { expect, onTestFinished, test } from "vitest";
import { DataSource } from "../../src/app/data-source.js";

test("one-off documents push out only each other, and one that comes again stays", async () => {
  const dataSource = await DataSource.open({ database: { url: "pglite:" } });
  onTestFinished(() => dataSource.database.close());
  const { documents } = await dataSource.buildApi(await dataSource.readCatalog());
  let sent = 0;
  // More than the whole cache holds.
  const flood = () => {
    for (let left = 300; left > 0; left--) documents.parse(`{ n${sent++}: __typename } #${"x".repeat(2000)}`);
  };
  const [usual, rare] = ["{ usual: __typename }", "{ rare: __typename }"];
  const kept = documents.parse(usual);
  expect(documents.parse(usual)).toBe(kept);
  const first = documents.parse(rare);
  flood();
  expect(documents.parse(usual)).toBe(kept);
  const second = documents.parse(rare);
  expect(second).not.toBe(first);
  flood();
  expect(documents.parse(rare)).toBe(second);
});
