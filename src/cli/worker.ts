import { layoutOf } from "../config/databases.js";
import { StartupError } from "../core/errors.js";
import { configFrom, type Flags } from "./flags.js";
import { runServer } from "./run-server.js";
import { configChanges } from "./watch.js";
import { type Assignment, fingerprintOf, type ToSupervisor, type ToWorker } from "./worker-messages.js";

/** Without a supervisor the process is ending anyway, so a failure to send is dropped. */
const sendMessage = (message: ToSupervisor) => new Promise((sent) => process.send?.(message, sent));

/** One of several processes on a port. The supervisor prints its report and its failure to start. */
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
    if (fingerprintOf(layoutOf(config)) !== fingerprint)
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

  // Ctrl-C reaches the whole process group, so a worker hears it twice. Only the supervisor takes a second as urgent.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => handleMessage({ type: "stop" }));
  process.on("SIGHUP", () => handleMessage({ type: "reload" })).on("message", handleMessage);
  await sendMessage({ type: "ready", report: (await started).report });
}
