import { findPostgres, startCluster } from "./cluster.js";

export default async function setup({ provide }) {
  const programs = findPostgres();
  const cluster = programs && (await startCluster(programs));
  // An interrupted run gets no teardown.
  process.once("exit", () => cluster?.remove());
  provide("serverUrl", cluster?.url ?? "");
  if (cluster) console.log(`Testing on a throwaway PostgreSQL from ${programs}.`);
  else
    console.log("PostgreSQL is not installed: testing on PGlite, and skipping the tests that need a server.");
  if (!process.env.ROWGATE_SAMPLES) console.log("ROWGATE_SAMPLES is not set: skipping the sample databases.");
  return () => cluster?.remove();
}
