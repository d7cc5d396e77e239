import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { writeDocs } from "../../bench/report/docs.mjs";
import { formatReport, formatSummary } from "../../bench/report/markdown.mjs";
import { describeRun, newResult, readResults, writeResults } from "../../bench/report/results.mjs";
import { studies } from "../../bench/studies/index.mjs";

const run = describeRun({ version: "24.0.0" }, { seconds: 1, rounds: 3, profile: false });

function resultOf(name, checks, rest = {}) {
  const { result, record } = newResult(
    studies.find((study) => study.name === name),
    run,
  );
  for (const check of checks) record.check(check);
  return { ...result, tookSeconds: 1, ...rest };
}

const rowsOf = (report) =>
  [...report.matchAll(/^\| `.*/gm)].map(([line]) =>
    line
      .split("|")
      .slice(2, -1)
      .map((cell) => cell.trim()),
  );

function scratchDocs() {
  const folder = mkdtempSync(join(tmpdir(), "rowgate-docs-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const path of ["docs/images", "bench"]) mkdirSync(join(folder, path), { recursive: true });
  for (const path of ["docs/performance.md", "bench/results.md"]) copyFileSync(path, join(folder, path));
  return folder;
}

test("a figure meets its target only when it was measured and is on the right side", () => {
  const checks = [
    { figure: "a", value: 3, atLeast: 3 },
    { figure: "b", value: 2.99, atLeast: 3 },
    { figure: "c", value: 1, below: 1 },
    { figure: "d", value: 0, unit: "", atMost: 0 },
    // What a saved file holds in the place of NaN.
    { figure: "e", value: null, unit: "ms", atMost: 2000 },
    { figure: "left out", value: undefined, atLeast: 3 },
  ];
  expect(rowsOf(formatReport([resultOf("key", checks)]))).toEqual([
    ["a", "3.00×", "at least 3×", "met"],
    ["b", "2.99×", "at least 3×", "short"],
    ["c", "1.00×", "under 1×", "short"],
    ["d", "0", "none", "met"],
    ["e", "n/a", "at most 2,000 ms", "short"],
  ]);
});

test("a merge takes each study from the last file that ran it, even where it failed", () => {
  const paths = ["first", "second"].map((name) => join(scratchDocs(), `${name}.json`));
  const measured = (name, figure, rest?) => resultOf(name, [{ figure, value: 4, atLeast: 3 }], rest);
  writeResults(paths[0], [measured("page", "old page"), measured("nested", "old nested")]);
  writeResults(paths[1], [
    resultOf("nested", [], { skipped: "No samples." }),
    measured("page", "new page", { failure: "It stopped." }),
    measured("key", "new key"),
  ]);
  const report = formatReport(readResults(paths));
  expect(rowsOf(report).map(([figure]) => figure)).toEqual([
    "new key",
    "new page",
    "The study did not finish",
    "old nested",
  ]);
  expect(report).toContain("`page` failed: It stopped.");
});

test("the docs take new figures in the place of the old, and none from a smoke run", () => {
  const folder = scratchDocs();
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const method = read("docs/performance.md").split("<!-- end of figures -->")[1];
  const bars = [{ label: "key", rates: { rowgate: 12_345, bare: 6000 } }];
  for (const figure of ["An earlier figure", "A later figure"])
    writeDocs([resultOf("key", [{ figure, value: 7, atLeast: 6 }], { bars })], folder);
  expect(() => writeDocs([resultOf("key", [], { run: { ...run, smoke: true } })], folder)).toThrow("--smoke");

  expect(rowsOf(read("bench/results.md").split("<!-- end of figures -->")[0])).toEqual([
    ["A later figure", "7.00×", "at least 6×", "met"],
  ]);
  const [figures, rest] = read("docs/performance.md").split("<!-- end of figures -->");
  expect(figures.match(/^\| key.*/gm)).toEqual([expect.stringMatching(/ 12,345 \| +\| +\| +2\.06× \|$/)]);
  expect(figures).toContain(run.hardware.cpu);
  expect(rest).toBe(method);
  expect(read("docs/images/throughput.svg")).toContain(">12,345<");
});

test("the summary shows what each setting costs, also where it is short, and leaves other targets out", () => {
  const results = [
    resultOf("pooler", [{ figure: "Behind a pooler", value: 0.5, atLeast: 0.75 }]),
    resultOf("rows", [{ figure: "Ten times the rows", value: 9, atMost: 10 }]),
  ];
  expect(rowsOf(formatSummary(results))).toEqual([["Behind a pooler", "0.50×", "at least 0.75×", "short"]]);
});
