// Adds up the runs that test/support/reporter.ts recorded. A skip that names no missing capability is a failure.
import { readFileSync } from "node:fs";

const runs = readFileSync(process.argv[2], "utf8").split("\n").filter(Boolean).map(JSON.parse);
const total = (name) => runs.reduce((sum, run) => sum + run[name], 0);
const lacksSamples = (name) => !process.env.ROWGATE_SAMPLES && name.includes("ROWGATE_SAMPLES");
const unexplained = runs.flatMap((run) => run.unexplained).filter((name) => !lacksSamples(name));

// A long log may be kept only from its end, so every run's failures are repeated here.
for (const failure of runs.flatMap((run) => run.failures)) console.log(`Failed: ${failure}`);
for (const name of unexplained) console.log(`Not run, and no missing capability says why: ${name}`);
console.log(
  `${total("passed")} passed, ${total("failed") + unexplained.length} failed, ${total("skipped") - unexplained.length} skipped`,
);
if (total("passed") === 0 || total("failed") > 0 || unexplained.length > 0) process.exitCode = 1;
