import cluster from "node:cluster";
import { checkBindAddress } from "../app/bind-address.js";
import { resolveConfig } from "../config/databases.js";
import { configFrom, type Flags } from "./flags.js";
import { allowHeapFlag } from "./heap-flag.js";
import { configChanges } from "./watch.js";
import { workerVariable } from "./worker-messages.js";

export async function serve(flags: Flags): Promise<void> {
  // Write errors are ignored, so that a full disk or a closed pipe loses log lines and does not crash the
  // server.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  allowHeapFlag();
  const assignment = cluster.isWorker && process.env[workerVariable];
  if (assignment) return (await import("./worker.js")).runWorker(flags, JSON.parse(assignment));

  // Without a handler, SIGHUP would kill a process that is still starting. The catalog may have been read
  // already, so an early signal is remembered and causes a reload afterwards.
  let askedEarly = false;
  let reload = () => {
    askedEarly = true;
  };
  process.on("SIGHUP", () => reload());

  const configChanged = configChanges(flags);
  const config = await configFrom(flags);
  const layout = resolveConfig(config);
  const address = checkBindAddress(
    layout.process,
    [...layout.databases.values()].map(({ settings }) => settings),
  );
  const running =
    layout.process.workers > 1
      ? await (await import("./supervisor.js")).supervise(layout, address, flags)
      : await (await import("./run-server.js")).runServer(config, flags, configChanged);

  reload = running.reload;
  if (askedEarly) reload();
  // The handlers are removed, so that a second signal ends the process at once.
  const stop = () => {
    process.off("SIGINT", stop).off("SIGTERM", stop);
    void running.stop().then(() => process.exit(0));
  };
  process.on("SIGINT", stop).on("SIGTERM", stop);
  console.log(running.report.join("\n"));
}
