// The load generator's process. It runs one job for each message, and ends when its parent goes.
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { operationFor } from "../contenders.mjs";
import { bodyWriter } from "../request-body.mjs";
import { connections, leadInSeconds } from "../settings.mjs";
import { percentile } from "../statistics.mjs";
import { workloads } from "../workloads/index.mjs";
import { runConnection } from "./connection.mjs";
import { cpuMicroseconds } from "./cpu.mjs";

const drainTimeoutSeconds = 30;

async function runJob(job, signal) {
  const workload = workloads.find(({ name }) => name === job.workload);
  const writeBody = bodyWriter(operationFor(workload, job.contender));
  const tally = { running: true, latenciesMs: [] };
  const drained = Promise.all(
    Array.from({ length: connections }, (_, index) =>
      runConnection({ port: job.port, nextRequest: workload.requests(index), writeBody, tally, signal }),
    ),
  );
  const wait = (seconds) => Promise.race([drained, sleep(seconds * 1000, "elapsed", { signal })]);
  const snapshot = () => ({
    answered: tally.latenciesMs.length,
    ms: performance.now(),
    cpu: cpuMicroseconds([job.serverPid, job.databasePid, process.pid]),
  });

  await wait(leadInSeconds);
  const start = snapshot();
  await wait(job.seconds);
  const end = snapshot();
  tally.running = false;
  if ((await wait(drainTimeoutSeconds)) === "elapsed") {
    throw new Error(`a request had no answer after ${drainTimeoutSeconds} s.`);
  }
  return { answered: tally.latenciesMs.length, figures: figuresBetween(start, end, tally.latenciesMs) };
}

function figuresBetween(start, end, allLatenciesMs) {
  const latenciesMs = allLatenciesMs.slice(start.answered, end.answered);
  const requests = latenciesMs.length;
  if (requests === 0) throw new Error("nothing was answered in the measured time. Raise --seconds.");
  const [nodeCpuUs, databaseCpuUs, loadCpuUs] = end.cpu.map((used, i) => (used - start.cpu[i]) / requests);
  return {
    requestsPerSecond: (requests * 1000) / (end.ms - start.ms),
    p50Ms: percentile(latenciesMs, 50),
    p99Ms: percentile(latenciesMs, 99),
    nodeCpuUs,
    databaseCpuUs,
    loadCpuUs,
  };
}

process.on("disconnect", () => process.exit());
process.on("message", async (job) => {
  const sockets = new AbortController();
  setMaxListeners(0, sockets.signal);
  const reply = await runJob(job, sockets.signal).catch((error) => ({ error: error.message }));
  sockets.abort();
  process.send(reply);
});
