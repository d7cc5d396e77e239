import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { byRank, idsIn, withIndexes } from "./indexed.js";

const texts = [
  "The quick brown fox",
  "A lazy dog, and a quick cat",
  "cats are running near water",
  "Go to version v2",
  "write to ann@example.com about e-mail 3.14",
  "東京 タワー 数据库",
  "Theory of cat behaviour",
  "don't panic",
];
const table = (name) => `create table ${name} (id int primary key, title varchar(200), body text);
  insert into ${name} values ${texts.map((text, at) => `(${at + 1}, '${text.replace("'", "''")}', null)`)},
    (9, 'zebra', 'giraffe'), (10, null, null);`;
const columns = ["title", "body"];
const config = {
  tables: { note: { fullText: { columns } }, story: { fullText: { columns, language: "english" } } },
};
const api = serveShared(withIndexes(table("note") + table("story"), config), config);

const found = async (words, filter = "_match", field = "notes") =>
  idsIn(
    (await api.data(`query ($w: String) { it: ${field}(where: { ${filter}: $w }) { id } }`, { w: words })).it,
  );
const all = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

describe("with no language, every database finds the same rows", () => {
  test.each([
    ["quick", [1, 2]],
    ["QUICK  fox", [1]],
    ["fox quick", [1]],
    ["giraffe zebra", [9]],
    ["quick zebra", []],
    ["qui", []],
    ["cat", [2, 7]],
    ["the quick", [1]],
    ["the", [1]],
    ["go v2", [4]],
    ["version v3", []],
    ["ann@example.com", [5]],
    ["e-mail 3.14", [5]],
    ["don't", [8]],
    ["東京", [6]],
    ["数据库 タワー", [6]],
    ["", all],
    [" \t\n", all],
    ["*", []],
    ['"" () _', []],
    ['"quick', [1, 2]],
    ["quick -cat", [2]],
    ["+quick ~fox <brown> !the", [1]],
    ["qui*", []],
    ["quick:fox", [1]],
    ["title:quick", []],
    ["@quick (fox", [1]],
    ["quick AND cat", [2]],
    ["fox OR cat", []],
    ["fox | cat", []],
    ["NEAR(cats water)", [3]],
    ["quick NOT fox", []],
    ["quick\0fox\\", [1]],
    ["quick 😀", [1, 2]],
    ["quick 𠀀𠀁𠀂", []],
    ["quick ꮿꮿꮿ", []],
    ["quick ⴰⴱⴳ", []],
    [`quick ${"x".repeat(255)}`, []],
  ])("%j", async (words, ids) => {
    expect(await found(words)).toEqual(ids);
  });

  test.each([
    ["qui", [1, 2]],
    ["q", [1, 2]],
    ["quick b", [1]],
    ["quick brown", [1]],
    ["qui brown", []],
    ["cat the", [7]],
    ["quick the", [1]],
    ["go v", [4]],
    ["don'", [8]],
    ["zebra (gir*", [9]],
    ["uick", []],
    ["ꮿ", []],
    ["quick ꮿꮿꮿ", []],
    ["", all],
    ["'", []],
  ])("%j as a prefix", async (words, ids) => {
    expect(await found(words, "_matchPrefix")).toEqual(ids);
  });
});

test("English has stems and stop words where the index has them", async () => {
  const stories = (words, filter = "_match") => found(words, filter, "stories");
  expect(await stories("run cat")).toEqual(byDatabase({ mysql: [], other: [3] }));
  expect(await stories("the")).toEqual(byDatabase({ postgres: [], other: [1] }));
  expect(await stories("the dog")).toEqual(byDatabase({ postgres: [2], other: [] }));
  expect(await stories("theory of", "_matchPrefix")).toEqual([7]);
  expect(await stories("the", "_matchPrefix")).toContain(7);
  expect(await stories("lazy", "_matchPrefix")).toEqual([2]);
  const reported = api.gateway.report.some((line) => line.includes("tables.story.fullText.language"));
  expect(reported).toBe(byDatabase({ mysql: true, other: false }));
});

test("too many words, or too long a word, is refused by the argument's name", async () => {
  for (const w of ["word ".repeat(33), "x".repeat(256), "a.".repeat(100_000)]) {
    expect(
      await api.error("query ($w: String) { notes(where: { _match: $w }) { id } }", { w }),
    ).toMatchObject({
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining('"where._match"'),
    });
  }
});

test("no text is an error, and only rows that match have a rank", async () => {
  const piece = fc.oneof(
    fc.constantFrom(
      ...`"'’\\-+*:@()<>~&|!^{},./_% \0`,
      "://",
      "AND",
      "NEAR",
      "the",
      "quick",
      "cat",
      "3",
      "東",
    ),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  const query = `query ($w: String!) { stories { id _rank(query: $w) starts: _rank(query: $w, prefix: true) }
    whole: stories(where: { _match: $w }) { id } begun: stories(where: { _matchPrefix: $w }, ${byRank("$w")}) { id } }`;
  let matched = 0;
  for (const pieces of fc.sample(fc.array(piece, { minLength: 1, maxLength: 5 }), {
    seed: 15,
    numRuns: 80,
  })) {
    const w = pieces.join("");
    const { stories, whole, begun } = await api.data(query, { w });
    if (w.trim() === "") continue;
    matched += whole.length;
    expect(idsIn(whole), w).toEqual(expect.arrayContaining(idsIn(stories.filter((row) => row._rank > 0))));
    expect(idsIn(begun), w).toEqual(expect.arrayContaining(idsIn(stories.filter((row) => row.starts > 0))));
  }
  expect(matched).toBeGreaterThan(0);
});
