import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { projectFolder } from "../paths.mjs";
import { studies } from "../studies/index.mjs";
import { drawChart } from "./chart.mjs";
import { formatReport, formatSummary } from "./markdown.mjs";

const chartPath = "images/throughput.svg";
const [opening, closing] = ["<!-- figures -->", "<!-- end of figures -->"];

/** Writes the chart and the summary into docs/performance.md, and every figure into bench/results.md. */
export function writeDocs(results, folder = projectFolder) {
  if (results.some(({ run }) => run.smoke || run.profiled))
    throw new Error("--docs takes no figures from a run with --smoke or --profile.");

  const summary = [formatSummary(results)];
  const groups = studies.flatMap(({ name }) => results.find((result) => result.name === name)?.bars ?? []);
  if (groups.length > 0) {
    writeFileSync(join(folder, "docs", chartPath), drawChart(groups));
    summary.unshift(`![Requests a second, by workload and contender](${chartPath})`);
  }
  replaceFigures(join(folder, "docs", "performance.md"), summary);
  replaceFigures(join(folder, "bench", "results.md"), [formatReport(results)]);
}

function replaceFigures(path, parts) {
  const page = readFileSync(path, "utf8");
  const [start, end] = [page.indexOf(opening), page.indexOf(closing)];
  if (start === -1 || end < start) throw new Error(`${path} must hold ${opening} and then ${closing}.`);
  writeFileSync(path, [page.slice(0, start + opening.length), ...parts, page.slice(end)].join("\n\n"));
  console.error(`Wrote ${path}`);
}
