import { once } from "node:events";
import { join } from "node:path";
import { benchFolder } from "../paths.mjs";
import { sized } from "../settings.mjs";
import { startChild } from "../setup/child.mjs";
import { percentile } from "../statistics.mjs";

const probes = sized(200, 20);

/** A proxy in its own process, which adds `delayMs` to each round trip to the PostgreSQL server at `url`. */
export async function startDelayProxy(node, url, delayMs) {
  const args = [join(benchFolder, "servers", "delay-proxy.mjs"), new URL(url).port, String(delayMs)];
  const child = startChild("The proxy", node.path, args, { stdio: ["ignore", "pipe", "pipe", "ipc"] });
  async function nextMessage() {
    const [message] = await Promise.race([once(child.process, "message"), child.exitCode.then(() => [])]);
    if (!message) throw child.failure("stopped.");
    return message;
  }
  const delayedUrl = Object.assign(new URL(url), await nextMessage()).href;
  return {
    url: delayedUrl,
    stop: child.stop,
    /** What it adds to the median round trip of one client, as that client sees it. */
    idleDelayMs: async () => (await roundTripMs(delayedUrl)) - (await roundTripMs(url)),
    /** Since it started: the chunks that it has delayed, their time in it, and its CPU time. */
    totals() {
      child.process.send("totals");
      return nextMessage();
    },
  };
}

async function roundTripMs(url) {
  const { default: postgres } = await import("postgres");
  const sql = postgres(url, { max: 1, prepare: false });
  const times = [];
  try {
    while (times.length < probes) {
      const startedAt = performance.now();
      await sql`select 1`.simple();
      times.push(performance.now() - startedAt);
    }
  } finally {
    await sql.end({ timeout: 0 });
  }
  return percentile(times, 50);
}
