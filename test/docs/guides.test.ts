import { expect, test } from "vitest";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { configFrom, recommendedText } from "../support/recommended.js";
import { django, myBatis, prisma, rails } from "./applications.js";
import { blocksOf } from "./pages.js";

// The first config of a guide is what `init --recommended` writes. Each later one replaces it, and each operation must give the JSON after it.
test.each([
  ["Prisma", blocksOf("docs/guides/prisma.md"), prisma],
  ["Rails", blocksOf("docs/guides/rails-django.md").slice(0, 3), rails],
  ["Django", blocksOf("docs/guides/rails-django.md").slice(3), django],
  ["MyBatis-Plus", blocksOf("docs/guides/mybatis.md"), myBatis],
])("the guide for %s can be followed", needs("a PostgreSQL server"), async (framework, blocks, script) => {
  let api = await serve(script);
  const written = await recommendedText(api.database);
  expect(written).toContain(`that of a ${framework} application`);
  expect(await configFrom(written)).toEqual(await configFrom(blocks[0].code));

  expect(blocks.map(({ language }) => language)).toContain("graphql");
  for (const [index, { language, code }] of blocks.entries()) {
    if (language === "ts") api = await api.another(await configFrom(code));
    if (language === "graphql")
      expect(await api.send(code), code).toEqual(JSON.parse(blocks[index + 1].code));
  }
  expect(api.gateway.report.filter((line) => /^Doubt|no effect|matches no/.test(line))).toEqual([]);
});
