import type { Config, Settings } from "../config/schema.js";
import { messageOf } from "../core/errors.js";
import type { Log } from "../core/log.js";
import { Deployment } from "../deployment.js";
import type { Worker } from "../observe/metrics.js";
import type { Service } from "../service.js";
import { configFrom, type Flags } from "./settings.js";
import { poll } from "./watch.js";

/** What `serve` has started: this process, or its workers. */
export interface Running {
  report: readonly string[];
  /** A failure is logged, and the old schema keeps serving. */
  reload(): void;
  stop(): Promise<void>;
}

const complainTo = (log: Log) => (problem: string) =>
  log({ type: "error", message: `The reload failed, so the old schema keeps serving. ${problem}` });

/** Serves a config from this process. A worker is told its port, which may be the choice for port 0. */
export async function run(
  config: Config,
  flags: Flags,
  configChanged: () => boolean,
  worker?: Worker & { port: number },
): Promise<Running & { deployment: Deployment }> {
  const deployment = await Deployment.open(config, worker);
  const { url } = await deployment.listen({ port: worker?.port }).catch(async (error) => {
    await deployment.close();
    throw error;
  });
  const services = [...deployment.services.values()];
  const stopping = new AbortController();
  // A config that names a table ahead of its migration stays wanted, and takes effect with it.
  let wanted = new Map<Service, Settings>();
  let reloading = Promise.resolve();

  async function readConfig(): Promise<void> {
    wanted = deployment.settingsIn(await configFrom(flags));
  }

  async function reloadOne(service: Service, ifChanged: boolean): Promise<void> {
    if (await service.reload(wanted.get(service), { ifChanged }))
      service.site.log({ type: "notice", message: `Reloaded. ${service.report[1]}` });
  }

  async function reloadAll(): Promise<void> {
    // This reading covers the change, so the watcher need not act on it too.
    configChanged();
    await readConfig();
    await Promise.all(
      services.map((service) =>
        reloadOne(service, false).catch((error) => complainTo(service.site.log)(messageOf(error))),
      ),
    );
  }

  /** One at a time, so that an older config can never replace a newer one. */
  function inTurn(work: () => Promise<void>): Promise<void> {
    reloading = reloading.then(work).catch((error) => {
      for (const { name } of services) deployment.observer?.metrics?.reloaded(name, "failed");
      complainTo(deployment.log)(messageOf(error));
    });
    return reloading;
  }

  if (flags.watch) {
    const { signal } = stopping;
    void poll(
      signal,
      async () => void (configChanged() && (await inTurn(readConfig))),
      complainTo(deployment.log),
    );
    for (const service of services)
      void poll(signal, () => reloadOne(service, true), complainTo(service.site.log));
  }

  const addresses = services.map(({ name }) =>
    name === undefined
      ? `Serving GraphQL and GraphiQL at ${url}`
      : `Serving ${name} at ${new URL(`${name}/graphql`, url)}`,
  );
  return {
    deployment,
    report: [...deployment.report, ...notes(deployment.settings, flags, url), ...addresses],
    reload: () => void (stopping.signal.aborted || inTurn(reloadAll)),
    stop() {
      stopping.abort();
      return deployment.close();
    },
  };
}

function notes({ workers, metrics, explain }: Settings, { watch }: Flags, url: string): string[] {
  return [
    workers > 1 && `Running ${workers} workers.`,
    watch && "Watching for changes to the database's structure and the config file.",
    explain && "Any caller may ask for SQL and query plans. That is meant for development.",
    metrics && `Serving metrics at ${new URL("metrics", url)}`,
  ].filter((note) => typeof note === "string");
}
