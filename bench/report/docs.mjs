import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectFolder } from "../paths.mjs";
import { studies } from "../studies/index.mjs";
import { drawChart } from "./chart.mjs";
import { formatReport } from "./markdown.mjs";

const chartPath = "images/throughput.svg";
const [opening, closing] = ["<!-- figures -->", "<!-- end of figures -->"];

/** Replaces what stands between the markers of performance.md, and its chart. */
export function writeDocs(results, docsFolder = join(projectFolder, "docs")) {
  if (results.some(({ run }) => run.smoke || run.profiled))
    throw new Error("--docs takes no figures from a run with --smoke or --profile.");
  const path = join(docsFolder, "performance.md");
  const page = readFileSync(path, "utf8");
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (start === -1 || end < start) throw new Error(`${path} must hold ${opening} and then ${closing}.`);

  const groups = studies.flatMap(({ name }) => results.find((result) => result.name === name)?.bars ?? []);
  const parts = [page.slice(0, start + opening.length), formatReport(results), page.slice(end)];
  if (groups.length > 0) {
    writeFileSync(join(docsFolder, chartPath), drawChart(groups));
    parts.splice(1, 0, `![Requests a second, by workload and contender](${chartPath})`);
  }
  writeFileSync(path, parts.join("\n\n"));
  console.error(`Wrote ${path}`);
}
