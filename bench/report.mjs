import { readFileSync } from "node:fs";
import { availableParallelism, cpus, machine, totalmem, type } from "node:os";
import { join } from "node:path";
import { benchFolder, projectFolder } from "./paths.mjs";
import { connections, poolSize, priming, warmUpSeconds } from "./settings.mjs";

export function describeRun({ node, database, options }) {
  const manifest = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const memoryBytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return {
    date: new Date().toISOString(),
    hardware: {
      cpu: cpus()[0]?.model ?? "unknown CPU",
      cores: availableParallelism(),
      memoryGiB: Math.round(memoryBytes / 2 ** 30),
      system: `${type()} ${machine()}`,
    },
    versions: {
      Node: node.version,
      PostgreSQL: database.version.split(" ")[0],
      rowgate: manifest(projectFolder).version,
      ...manifest(benchFolder).dependencies,
    },
    connections,
    poolSize,
    priming,
    warmUpSeconds,
    seconds: options.seconds,
    rounds: options.rounds,
    profiled: options.profile,
  };
}

export function formatReport({ run, skipped, results, studies }) {
  const { cpu, cores, memoryGiB, system } = run.hardware;
  const versions = Object.entries(run.versions).map((entry) => entry.join(" "));
  const notes = [
    `Medians of ${run.rounds} × ${run.seconds} s, after at least ${run.warmUpSeconds} s of warm-up; ` +
      `${run.connections} connections, pools of ${run.poolSize}. CPU is for one request.`,
    "Spread is the gap between the fastest and the slowest round, over the median.",
    `Hardware: ${cpu}, ${cores} cores shared with the load and the database, ${memoryGiB} GiB, ${system}.`,
    `Versions: ${versions.join(", ")}.`,
    run.profiled && "Rowgate ran under the profiler, which slows it.",
    skipped,
  ];
  const noteList = notes.filter(Boolean).map((note) => `- ${note}`);
  const studyTables = Object.values(studies).map(({ labels, headings, rows }) =>
    markdownTable(
      labels,
      headings,
      rows.map((row) => row.map((cell) => (Array.isArray(cell) ? formatNumber(...cell) : cell))),
    ),
  );
  return [
    results.length > 0 && figuresTable(results),
    ratiosTable(results),
    ...studyTables,
    noteList.join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function figuresTable(results) {
  const rows = results.flatMap(({ workload, contenders }) =>
    contenders.map(({ name, median, rounds }) => {
      const rates = rounds.map((round) => round.requestsPerSecond);
      const spread = (Math.max(...rates) - Math.min(...rates)) / median.requestsPerSecond;
      return [
        workload,
        name,
        formatNumber(median.requestsPerSecond),
        `${formatNumber(spread * 100)}%`,
        formatNumber(median.p50Ms, 1),
        formatNumber(median.p99Ms, 1),
        formatNumber(median.nodeCpuUs),
        formatNumber(median.databaseCpuUs),
      ];
    }),
  );
  const figures = ["Requests/s", "Spread", "p50 ms", "p99 ms", "Node CPU µs", "Database CPU µs"];
  return markdownTable(["Workload", "Contender"], figures, rows);
}

function ratiosTable(results) {
  const names = new Set(results.flatMap(({ contenders }) => contenders.map(({ name }) => name)));
  if (!names.delete("rowgate") || names.size === 0) return undefined;
  const rate = ({ contenders }, name) => contenders.find((it) => it.name === name)?.median.requestsPerSecond;
  const rows = [...names].map((name) => [
    name,
    ...results.map((result) => formatNumber(rate(result, "rowgate") / rate(result, name), 2)),
  ]);
  const workloads = results.map(({ workload }) => workload);
  return markdownTable(["Rowgate's requests/s over"], workloads, rows);
}

function formatNumber(value, digits = 0) {
  if (!Number.isFinite(value)) return "n/a";
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function markdownTable(labelHeadings, figureHeadings, rows) {
  const headings = [...labelHeadings, ...figureHeadings];
  const widths = headings.map((_, i) => Math.max(...[headings, ...rows].map((row) => row[i].length)));
  const isLabel = (i) => i < labelHeadings.length;
  const pad = (cell, i) => (isLabel(i) ? cell.padEnd(widths[i]) : cell.padStart(widths[i]));
  const rule = widths.map((width, i) => (isLabel(i) ? "-" : ":").padStart(width, "-"));
  return [headings, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}
