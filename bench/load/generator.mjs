import { once } from "node:events";
import { join } from "node:path";
import { benchFolder } from "../paths.mjs";
import { startChild } from "../setup/child.mjs";

/** Starts the load generator. One process serves all turns, so it is as warm for each contender. */
export function startGenerator(node) {
  const child = startChild("The load generator", node.path, [join(benchFolder, "load", "main.mjs")], {
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });

  async function run(job) {
    child.process.send(job);
    const [reply] = await Promise.race([once(child.process, "message"), child.exitCode.then(() => [])]);
    if (!reply) throw child.failure("stopped.");
    if (reply.error) throw new Error(reply.error);
    return reply;
  }

  return { run };
}
