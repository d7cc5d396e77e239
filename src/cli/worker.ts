import { layoutOf } from "../config/databases.js";
import { StartupError } from "../core/errors.js";
import { type Assignment, identityOf, type ToSupervisor, type ToWorker } from "./messages.js";
import { run } from "./running.js";
import { configFrom, type Flags } from "./settings.js";
import { configChanges } from "./watch.js";

/** Without a supervisor the process is ending anyway, so a failure to send is dropped. */
const tell = (message: ToSupervisor) => new Promise((sent) => process.send?.(message, sent));

/** One of several processes on a port. The supervisor prints its report and its failure to start. */
export async function work(given: Flags, { number, port, identity, config }: Assignment): Promise<void> {
  const flags = { ...given, config };
  const gathering = new Map<number, (snapshots: unknown[]) => void>();
  let lastId = 0;
  const gatherMetrics = () =>
    new Promise<unknown[]>((resolve) => {
      gathering.set(++lastId, resolve);
      void tell({ type: "gather", id: lastId });
    });

  async function start() {
    const configChanged = configChanges(flags);
    const config = await configFrom(flags);
    if (identityOf(layoutOf(config)) !== identity)
      throw new StartupError(
        "The config's databases, address, auth or snowflake nodes have changed, which needs a restart.",
      );
    return run(config, flags, configChanged, { number, port, gatherMetrics });
  }
  const started = start().catch(async (error) => {
    await tell({
      type: "failed",
      problem: error instanceof StartupError ? error.message : String(error?.stack ?? error),
    });
    process.exit(1);
  });

  async function obey(message: ToWorker): Promise<void> {
    const running = await started;
    switch (message.type) {
      case "stop":
        await running.stop();
        return process.exit(0);
      case "reload":
        return running.reload();
      case "measure": {
        const snapshot = await running.deployment.observer?.metrics?.snapshot();
        return void tell({ type: "snapshot", id: message.id, snapshot });
      }
      case "gathered":
        gathering.get(message.id)?.(message.snapshots);
        gathering.delete(message.id);
    }
  }

  // Ctrl-C reaches the whole process group, so a worker hears it twice. Only the supervisor takes a second as urgent.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => obey({ type: "stop" }));
  process.on("SIGHUP", () => obey({ type: "reload" })).on("message", obey);
  await tell({ type: "ready", report: (await started).report });
}
