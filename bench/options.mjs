import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { contenders } from "./contenders.mjs";
import { sized } from "./settings.mjs";
import { studies } from "./studies/index.mjs";

const flags = {
  only: { type: "string" },
  contenders: { type: "string" },
  seconds: { type: "string", default: sized("1", "0.2") },
  rounds: { type: "string", default: sized("3", "1") },
  baseline: { type: "string" },
  json: { type: "string" },
  from: { type: "string" },
  docs: { type: "boolean", default: false },
  smoke: { type: "boolean", default: false },
  profile: { type: "boolean", default: false },
  help: { type: "boolean", default: false },
};

export const usage = `Usage: npm run bench -- [flags]

  --only A,B        Studies: ${namesOf(studies)}
  --contenders A,B  Contenders: ${namesOf(contenders)}
  --seconds N       Length of one measurement (${flags.seconds.default})
  --rounds N        Measurements of each contender on each workload (${flags.rounds.default})
  --baseline DIR    A built checkout of another commit, for the baseline study
  --json FILE       Also write the figures to FILE, after each study
  --from A,B        Measure nothing, and merge these JSON files. The last to hold a study counts
  --docs            Write the figures into docs/performance.md and bench/results.md
  --smoke           Only prove that the studies work: tiny tables, short turns, no priming
  --profile         Write a CPU profile of Rowgate for each study to bench/profiles/

  ROWGATE_SAMPLES     Folder that holds chinook.pg.sql.gz
  ROWGATE_BENCH_NODE  A Node 24 executable, for when the running Node is older`;

export function parseOptions(args) {
  const { values } = parseArgs({ args, options: flags });
  // npm runs scripts in the package's root; INIT_CWD is where the user typed the command.
  const typedPath = (path) => resolve(process.env.INIT_CWD ?? ".", path);
  const options = {
    studies: choose(studies, values.only, "--only"),
    contenders: choose(contenders, values.contenders, "--contenders").map(({ name }) => name),
    seconds: Number(values.seconds),
    rounds: Number(values.rounds),
    baseline: values.baseline && typedPath(values.baseline),
    jsonFile: values.json && typedPath(values.json),
    savedFiles: values.from?.split(",").map(typedPath),
    docs: values.docs,
    profile: values.profile,
    help: values.help,
  };
  if (!(Number.isFinite(options.seconds) && options.seconds > 0)) {
    throw new Error(`--seconds takes a positive number, not "${values.seconds}".`);
  }
  if (!(Number.isInteger(options.rounds) && options.rounds > 0)) {
    throw new Error(`--rounds takes a positive integer, not "${values.rounds}".`);
  }
  if (options.profile && !options.contenders.includes("rowgate")) {
    throw new Error("--profile profiles Rowgate: add rowgate to --contenders.");
  }
  return options;
}

function choose(available, list, flag) {
  if (list === undefined) return available;
  const names = list.split(",").map((name) => name.trim());
  const unknown = names.find((name) => !available.some((entry) => entry.name === name));
  if (unknown !== undefined) throw new Error(`${flag} has no "${unknown}". It takes: ${namesOf(available)}.`);
  return available.filter(({ name }) => names.includes(name));
}

function namesOf(entries) {
  return entries.map(({ name }) => name).join(", ");
}
