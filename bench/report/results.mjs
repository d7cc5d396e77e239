import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg, machine, totalmem, type } from "node:os";
import { join } from "node:path";
import { benchFolder, projectFolder } from "../paths.mjs";
import { smoke } from "../settings.mjs";

/**
 * @typedef {object} Check A figure and its target, which is one of `atLeast`, `atMost` and `below`.
 * @property {string} figure
 * @property {number | undefined} value Undefined when a contender was left out, NaN when it could not be had.
 * @property {string} [unit] "×" unless given.
 */

/** A study's empty result, and the functions that the study fills it with. */
export function newResult({ name, section }, run) {
  const result = { name, section, run, checks: [], tables: [], bars: [], notes: [] };
  const record = {
    /** @param {Check} check */
    check(check) {
      if (check.value !== undefined) result.checks.push({ unit: "×", ...check });
    },
    /** A line of the table that has these headings. A cell is text, or a number with its digits: `[1.5, 2]`. */
    row(cells) {
      result.tables.push({ headings: Object.keys(cells), cells: Object.values(cells) });
    },
    /** A group of the chart: requests a second by contender. */
    bars: (label, rates) => result.bars.push({ label, rates }),
    note: (text) => result.notes.push(text),
  };
  return { result, record };
}

export function describeRun(node, { seconds, rounds, profile }) {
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
    loadBefore: loadavg()[0],
    versions: {
      Node: node.version,
      rowgate: manifest(projectFolder).version,
      ...manifest(benchFolder).dependencies,
    },
    seconds,
    rounds,
    profiled: profile,
    smoke,
  };
}

export function writeResults(path, results) {
  writeFileSync(path, `${JSON.stringify({ studies: results }, null, 2)}\n`);
}

/** Merges saved runs. A study is taken whole from the last file that ran it, so no ratio spans two runs. */
export function readResults(paths) {
  const merged = new Map();
  for (const path of paths) {
    const { studies } = JSON.parse(readFileSync(path, "utf8"));
    if (!Array.isArray(studies)) throw new Error(`${path} was not written by --json.`);
    for (const result of studies)
      if (!(result.skipped && merged.has(result.name))) merged.set(result.name, result);
  }
  return [...merged.values()];
}
