import { titles } from "../studies/figures.mjs";
import { sections, studies, summarySections } from "../studies/index.mjs";

const bounds = {
  atLeast: { words: "at least", holds: (value, bound) => value >= bound },
  atMost: { words: "at most", holds: (value, bound) => value <= bound },
  below: { words: "under", holds: (value, bound) => value < bound },
};

/** Each section's targets and figures, and then what they were measured on. */
export function formatReport(unordered) {
  const results = studies.flatMap(({ name }) => unordered.filter((result) => result.name === name));
  const parts = sections.flatMap((section) => {
    const own = results.filter((result) => result.section === section);
    return own.length === 0 ? [] : [`### ${section}`, targetsTable(own), ...figureTables(own), notesOf(own)];
  });
  return [tally(results), ...parts, "### Hardware and versions", conditionsOf(results)]
    .filter(Boolean)
    .join("\n\n");
}

/**
 * Rowgate's throughput on each charted workload, alone and over each other contender's, and then the targets of
 * the summary's sections.
 */
export function formatSummary(unordered) {
  const results = studies.flatMap(({ name }) => unordered.filter((result) => result.name === name));
  const others = Object.keys(titles);
  const rows = results
    .flatMap(({ bars }) => bars)
    .map(({ label, rates }) => [
      label,
      formatNumber(rates.rowgate),
      ...others.map((name) => (rates[name] ? `${formatNumber(rates.rowgate / rates[name], 2)}×` : "")),
    ]);
  const headings = ["Workload", "Requests/s", ...others.map((name) => `Over ${titles[name]}`)];
  const parts = summarySections.flatMap((section) => {
    const table = targetsTable(results.filter((result) => result.section === section));
    return table ? [`### ${section}`, table] : [];
  });
  const throughput = markdownTable(headings, rows, (at) => at > 0);
  return [throughput, ...parts, "### Hardware and versions", conditionsOf(results)].join("\n\n");
}

export function formatNumber(value, digits = 0) {
  if (!Number.isFinite(value)) return "n/a";
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

function judge(check) {
  const kind = Object.keys(bounds).find((name) => name in check);
  const unit = /^[a-z]/i.test(check.unit) ? ` ${check.unit}` : check.unit;
  const digits = { "×": 2, "%": 1 }[check.unit] ?? 0;
  const measured = Number.isFinite(check.value) ? formatNumber(check.value, digits) + unit : "n/a";
  if (!kind) return { measured, target: "", mark: "" };
  const { words, holds } = bounds[kind];
  const target = check[kind] === 0 ? "none" : `${words} ${check[kind].toLocaleString("en-US")}${unit}`;
  return {
    measured,
    target,
    mark: Number.isFinite(check.value) && holds(check.value, check[kind]) ? "met" : "short",
  };
}

function tally(results) {
  const marks = results.flatMap(({ checks }) => checks.map((check) => judge(check).mark));
  const count = (mark) => marks.filter((each) => each === mark).length;
  const named = (label, chosen) =>
    chosen.length > 0 && `${label}: ${chosen.map(({ name }) => name).join(", ")}.`;
  const ran = ({ name }) => results.some((result) => result.name === name && !result.skipped);
  const sentences = [
    `Targets: ${count("met")} met, ${count("short")} short.`,
    named(
      "Failed",
      results.filter(({ failure }) => failure),
    ),
    named(
      "Not run",
      studies.filter((study) => !ran(study)),
    ),
    results.some(({ run }) => run.smoke) && "This was a smoke run, whose figures mean nothing.",
    results.some(({ run }) => run.profiled) && "Rowgate ran under the profiler, which slows it.",
  ];
  return sentences.filter(Boolean).join(" ");
}

function targetsTable(results) {
  const rows = results.flatMap(({ name, checks, failure }) => [
    ...checks.map((check) => {
      const { measured, target, mark } = judge(check);
      return [`\`${name}\``, check.figure, measured, target, mark];
    }),
    ...(failure ? [[`\`${name}\``, "The study did not finish", "", "", "failed"]] : []),
  ]);
  return (
    rows.length > 0 &&
    markdownTable(["Study", "Figure", "Measured", "Target", "Mark"], rows, (at) => at === 2)
  );
}

/** Lines with the same headings make one table, whichever study they came from. */
function figureTables(results) {
  const lines = results.flatMap(({ tables }) => tables);
  return distinct(lines.map(({ headings }) => String(headings))).map((key) => {
    const own = lines.filter(({ headings }) => String(headings) === key);
    const rows = own.map(({ cells }) =>
      cells.map((cell) => (Array.isArray(cell) ? formatNumber(...cell) : cell)),
    );
    return markdownTable(own[0].headings, rows, (at) => Array.isArray(own[0].cells[at]));
  });
}

function notesOf(results) {
  return list(
    results.flatMap(({ name, notes, failure, skipped }) => [
      ...notes,
      failure && `\`${name}\` failed: ${failure.split("\n")[0].slice(0, 300)}`,
      skipped && `\`${name}\` was skipped. ${skipped}`,
    ]),
  );
}

function conditionsOf(results) {
  const runs = results.map(({ run }) => run);
  const versions = results.flatMap(({ run, databases }) => Object.entries({ ...databases, ...run.versions }));
  const seconds = results.reduce((sum, { tookSeconds }) => sum + tookSeconds, 0);
  const loads = distinct(runs.map(({ loadBefore }) => formatNumber(loadBefore, 1)));
  return list([
    ...runs.map(
      ({ hardware: { cpu, cores, memoryGiB, system } }) =>
        `${cpu}, ${cores} cores shared with the load and the database, ${memoryGiB} GiB, ${system}.`,
    ),
    `${distinct(versions.map((entry) => entry.join(" "))).join(", ")}.`,
    ...runs.map(
      ({ date, rounds, seconds }) => `Measured on ${date.slice(0, 10)}, in ${rounds} × ${seconds} s rounds.`,
    ),
    `The studies took ${formatNumber(seconds / 60, 1)} minutes. Load average beforehand: ${loads.join(", ")}.`,
  ]);
}

const distinct = (items) => [...new Set(items)];

function list(items) {
  return distinct(items.filter(Boolean))
    .map((item) => `- ${item}`)
    .join("\n");
}

function markdownTable(headings, rows, isFigure) {
  const widths = headings.map((_, at) => Math.max(3, ...[headings, ...rows].map((row) => row[at].length)));
  const pad = (cell, at) => (isFigure(at) ? cell.padStart(widths[at]) : cell.padEnd(widths[at]));
  const rule = widths.map((width, at) => (isFigure(at) ? ":" : "-").padStart(width, "-"));
  return [headings, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}
