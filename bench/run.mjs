// `npm run bench -- --help` lists the flags; README.md gives the method.
import { writeFileSync } from "node:fs";
import { parseOptions, usage } from "./options.mjs";
import { describeRun, formatReport } from "./report.mjs";
import { cleanUp, cleanUpOnSignals, wasInterrupted } from "./setup/cleanup.mjs";
import { findNode } from "./setup/node.mjs";
import { buildRowgate, installPeers } from "./setup/packages.mjs";
import { findChinook, withoutUnavailable } from "./setup/samples.mjs";

async function main() {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) return console.log(usage);

  const chinook = findChinook();
  const { workloads, skipped } = withoutUnavailable(options.workloads, chinook);
  const node = findNode();
  installPeers(node);
  buildRowgate();

  // These import the driver, which a fresh checkout has only from here on.
  const { startPostgres } = await import("./setup/postgres.mjs");
  const { createTables } = await import("./setup/tables.mjs");
  const { measure } = await import("./measure.mjs");

  console.error("Starting PostgreSQL and loading the tables");
  const database = await startPostgres();
  await createTables(database.sql, chinook);

  const stage = { node, database, options };
  const streams = workloads.filter((workload) => !workload.measure);
  const results = streams.length > 0 ? await measure(streams, stage) : [];
  const studies = {};
  for (const study of workloads.filter((workload) => workload.measure)) {
    console.error(study.name);
    studies[study.name] = await study.measure(stage);
  }
  const report = { run: describeRun({ node, database, options }), skipped, results, studies };
  console.log(formatReport(report));
  if (options.jsonFile) writeFileSync(options.jsonFile, `${JSON.stringify(report, null, 2)}\n`);
}

cleanUpOnSignals();
try {
  await main();
} catch (error) {
  // Ctrl-C also reaches the servers, and their going away is then no news.
  if (!(await wasInterrupted())) console.error(`The benchmark failed: ${error.message}`);
  process.exitCode = 1;
} finally {
  await cleanUp();
}
