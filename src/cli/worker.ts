import { resolveConfig } from "../config/databases.js";
import { StartupError } from "../core/errors.js";
import { configFrom, type Flags } from "./flags.js";
import { runServer } from "./run-server.js";
import { configChanges } from "./watch.js";
import { type Assignment, fingerprintOf, type ToSupervisor, type ToWorker } from "./worker-messages.js";

/** Send errors are ignored, because a worker exits anyway when its supervisor is gone. */
const sendMessage = (message: ToSupervisor) => new Promise((sent) => process.send?.(message, sent));

/**
 * Runs one of several processes that share a port. The supervisor prints its report, or why it failed to
 * start.
 */
export async function runWorker(
  given: Flags,
  { number, port, fingerprint, config }: Assignment,
): Promise<void> {
  const flags = { ...given, config };
  const gathering = new Map<number, (snapshots: unknown[]) => void>();
  let lastId = 0;
  const gatherMetrics = () =>
    new Promise<unknown[]>((resolve) => {
      gathering.set(++lastId, resolve);
      void sendMessage({ type: "gather", id: lastId });
    });

  async function start() {
    const configChanged = configChanges(flags);
    const config = await configFrom(flags);
    if (fingerprintOf(resolveConfig(config)) !== fingerprint)
      throw new StartupError(
        "The config's databases, address, auth or snowflake nodes have changed, which needs a restart.",
      );
    return runServer(config, flags, configChanged, { number, port, gatherMetrics });
  }
  const started = start().catch(async (error) => {
    await sendMessage({
      type: "failed",
      problem: error instanceof StartupError ? error.message : String(error?.stack ?? error),
    });
    process.exit(1);
  });

  async function handleMessage(message: ToWorker): Promise<void> {
    const running = await started;
    switch (message.type) {
      case "stop":
        await running.stop();
        return process.exit(0);
      case "reload":
        return running.reload();
      case "measure": {
        const snapshot = await running.app.observer?.metrics?.snapshot();
        return void sendMessage({ type: "snapshot", id: message.id, snapshot });
      }
      case "gathered":
        gathering.get(message.id)?.(message.snapshots);
        gathering.delete(message.id);
    }
  }

  // Ctrl-C signals the whole process group, so a worker gets both the signal and the supervisor's "stop". It
  // therefore keeps its handlers, and only the supervisor exits at once on a second signal.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => handleMessage({ type: "stop" }));
  process.on("SIGHUP", () => handleMessage({ type: "reload" })).on("message", handleMessage);
  await sendMessage({ type: "ready", report: (await started).report });
}
