import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { metricsToken } from "./tokens.mjs";

const flushMs = 2000;

/** Throws unless a server's metrics count requests, and its log has a line for each of them. */
export async function checkObserved(server) {
  const headers = { authorization: `Bearer ${metricsToken}` };
  const metrics = await (await fetch(`${server.origin}/metrics`, { headers })).text();
  const series = [...metrics.matchAll(/^(?:rowgate|peer)_requests_total\S* (\d+)$/gm)];
  const counted = series.reduce((sum, [, count]) => sum + Number(count), 0);
  const logged = () => readFileSync(server.logFile, "latin1").split('"type":"request"').length - 1;
  const deadline = performance.now() + flushMs;
  while (counted === 0 || logged() !== counted) {
    if (performance.now() > deadline)
      throw server.failure(`counted ${counted} requests and logged ${logged()}.`);
    await sleep(100);
  }
}
