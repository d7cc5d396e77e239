// `npm run bench -- --help` lists the flags; docs/performance.md gives the method.
import { parseOptions, usage } from "./options.mjs";
import { writeDocs } from "./report/docs.mjs";
import { formatReport } from "./report/markdown.mjs";
import { describeRun, newResult, readResults, writeResults } from "./report/results.mjs";
import { cleanUp, cleanUpOnSignals, wasInterrupted } from "./setup/cleanup.mjs";
import { findNode } from "./setup/node.mjs";
import { buildRowgate, installPeers } from "./setup/packages.mjs";
import { Unavailable } from "./setup/programs.mjs";
import { findChinook } from "./setup/samples.mjs";

async function main() {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) return console.log(usage);

  const results = options.savedFiles ? readResults(options.savedFiles) : await runStudies(options);
  if (options.jsonFile) writeResults(options.jsonFile, results);
  console.log(formatReport(results));
  if (options.docs) writeDocs(results);
  if (results.some(({ failure }) => failure)) process.exitCode = 1;
}

async function runStudies(options) {
  const chinook = findChinook();
  const node = findNode();
  installPeers(node);
  buildRowgate();

  // This imports the drivers, which a fresh checkout has only from here on.
  const { Stage } = await import("./stage.mjs");
  const stage = new Stage({ node, chinook, options });
  const run = describeRun(node, options);
  const results = [];
  for (const study of options.studies) {
    console.error(`${study.name}, at ${process.uptime().toFixed()} s`);
    results.push(await runStudy(study, stage, run));
    if (options.jsonFile) writeResults(options.jsonFile, results);
  }
  return results;
}

/** A study that fails keeps the figures that it has, and the next one still runs. */
async function runStudy(study, stage, run) {
  const { result, record } = newResult(study, run);
  const startedAt = performance.now();
  try {
    await stage.during(study.name, () => study.measure(stage, record));
  } catch (error) {
    if (await wasInterrupted()) throw error;
    result[error instanceof Unavailable ? "skipped" : "failure"] = error.message;
    console.error(`  ${error.message}`);
  }
  return { ...result, databases: { ...stage.versions }, tookSeconds: (performance.now() - startedAt) / 1000 };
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
