import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { contenders } from "./contenders.mjs";
import { studies } from "./studies.mjs";
import { workloads } from "./workloads/index.mjs";

const flags = {
  only: { type: "string" },
  contenders: { type: "string" },
  seconds: { type: "string", default: "2.5" },
  rounds: { type: "string", default: "3" },
  json: { type: "string" },
  profile: { type: "boolean", default: false },
  help: { type: "boolean", default: false },
};

export const usage = `Usage: npm run bench -- [flags]

  --only A,B        Workloads and studies: ${namesOf([...workloads, ...studies])}
  --contenders A,B  Contenders: ${namesOf(contenders)}
  --seconds N       Length of one measurement (${flags.seconds.default})
  --rounds N        Measurements of each contender on each workload (${flags.rounds.default})
  --json FILE       Also write every round's figures to FILE
  --profile         Write a CPU profile of Rowgate for each workload to bench/profiles/

  ROWGATE_SAMPLES     Folder that holds chinook.pg.sql.gz
  ROWGATE_BENCH_NODE  A Node 24 executable, for when the running Node is older`;

export function parseOptions(args) {
  const { values } = parseArgs({ args, options: flags });
  const options = {
    workloads: choose([...workloads, ...studies], values.only, "--only"),
    contenders: choose(contenders, values.contenders, "--contenders"),
    seconds: Number(values.seconds),
    rounds: Number(values.rounds),
    // npm runs scripts in the package's root; INIT_CWD is where the user typed the command.
    jsonFile: values.json && resolve(process.env.INIT_CWD ?? ".", values.json),
    profile: values.profile,
    help: values.help,
  };
  if (!(Number.isFinite(options.seconds) && options.seconds > 0)) {
    throw new Error(`--seconds takes a positive number, not "${values.seconds}".`);
  }
  if (!(Number.isInteger(options.rounds) && options.rounds > 0)) {
    throw new Error(`--rounds takes a positive integer, not "${values.rounds}".`);
  }
  if (options.profile && !options.contenders.some(({ name }) => name === "rowgate")) {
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
