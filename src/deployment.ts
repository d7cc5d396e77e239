import { aboutDatabase, layoutOf } from "./config/databases.js";
import type { Config, Settings } from "./config/schema.js";
import { validateConfig } from "./config/validate.js";
import { laidOver } from "./core/collections.js";
import { type Log, logToStderr } from "./core/log.js";
import { checkedAddress } from "./exposure.js";
import { Front } from "./front.js";
import type { Worker } from "./observe/metrics.js";
import type { Observer } from "./observe/observer.js";
import { Project } from "./project.js";
import { type Listening, type ListenOptions, listen } from "./server/listen.js";
import { Service } from "./service.js";

function isObserved({ logging, metrics, tracing, explain }: Settings): boolean {
  const { format, requests, sql, slowStatementMs, sqlComments } = logging;
  const logs = format === "json" || requests || sql || sqlComments || slowStatementMs !== undefined;
  return !!(logs || metrics || tracing || explain);
}

export async function observerFor(settings: Settings, worker?: Worker): Promise<Observer | undefined> {
  if (!isObserved(settings)) return undefined;
  return (await import("./observe/observer.js")).Observer.open(settings, worker);
}

/** The databases of one process, behind one front. */
export class Deployment {
  readonly front: Front;
  readonly #servers: Listening[] = [];
  #closing?: Promise<void>;
  #forGood = false;

  constructor(
    readonly services: ReadonlyMap<string | undefined, Service>,
    readonly settings: Settings,
    /** For what concerns the whole process. */
    readonly log: Log,
    readonly observer?: Observer,
    private readonly worker?: number,
  ) {
    this.front = new Front(services, settings, observer);
  }

  /** Opens every database of a config, or none. */
  static async open(whole: Config, worker?: Worker): Promise<Deployment> {
    const layout = layoutOf(whole, worker?.number);
    const observer = await observerFor(layout.process, worker);
    const logs = observer ?? (await plainLogs(layout.process, worker?.number));
    const starts = await Promise.allSettled(
      [...layout.databases].map(async ([name, { config, settings }]) => {
        try {
          const log = logs.logFor(name);
          // The engine times statements only for a config that has a log.
          const opened = await Project.open(
            { ...config, log: observer || settings.log ? log : undefined },
            log,
          );
          return await Service.start(opened, name, observer, worker?.number);
        } catch (error) {
          throw aboutDatabase(name, error);
        }
      }),
    );
    const started = starts.flatMap((start) => (start.status === "fulfilled" ? [start.value] : []));
    const services = new Map(started.map((service) => [service.name, service]));
    const deployment = new Deployment(services, layout.process, logs.logFor(), observer, worker?.number);
    const failed = starts.find((start) => start.status === "rejected");
    if (!failed) return deployment;
    await deployment.close();
    throw failed.reason;
  }

  get report(): string[] {
    return [...this.services].flatMap(([name, { report }]) =>
      report.map((line) => (name === undefined ? line : `${name}: ${line}`)),
    );
  }

  async listen(options: Partial<ListenOptions> | number = {}): Promise<Listening> {
    const given = typeof options === "number" ? { port: options } : options;
    const { server: wanted } = validateConfig({ server: laidOver(this.settings.server, given) });
    const each = [...this.services.values()].map(({ site }) => site.settings);
    const address = checkedAddress({ ...this.settings, server: wanted }, each);
    const server = await listen(this.front.listener(!address.public && !address.guarded), {
      ...address,
      upgrade: this.front.upgrade,
      onDrain: () => {
        for (const service of this.services.values()) service.endStreams(this.#forGood);
      },
    });
    this.#servers.push(server);
    return server;
  }

  /** Checks a new config, and gives the settings that it has for each database being served. */
  settingsIn(config: Config): Map<Service, Settings> {
    const { databases } = layoutOf(config, this.worker);
    const found = new Map<Service, Settings>();
    for (const [name, service] of this.services) {
      const settings = databases.get(name)?.settings;
      if (settings) found.set(service, settings);
    }
    if (found.size !== databases.size || found.size !== this.services.size)
      this.log({
        type: "notice",
        message: "A database is added to or taken from databases only by a restart.",
      });
    return found;
  }

  /** Each database reloads by itself. It rejects with the first failure, once all have finished. */
  async reload(config?: Config): Promise<void> {
    const wanted = config && this.settingsIn(config);
    const reloads = [...this.services.values()].map((service) =>
      service.reload(wanted?.get(service)).catch((error) => {
        throw aboutDatabase(service.name, error);
      }),
    );
    await Promise.allSettled(reloads);
    await Promise.all(reloads);
  }

  close(): Promise<void> {
    this.#forGood = true;
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    await Promise.all(this.#servers.map((server) => server.close()));
    await Promise.all([...this.services.values()].map((service) => service.close()));
    await this.observer?.close();
  }
}

/** Where events go while nothing else is observed. */
async function plainLogs(settings: Settings, worker: number | undefined): Promise<Pick<Observer, "logFor">> {
  const write = settings.log
    ? await (await import("./observe/logs.js")).openLog(settings)
    : logToStderr({ sql: false });
  return {
    logFor(database) {
      const origin = { ...(database && { database }), ...(worker && { worker }) };
      return (event) => write({ ...event, ...origin });
    },
  };
}
