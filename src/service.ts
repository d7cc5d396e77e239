import type { ExecutionResult } from "graphql";
import { doubtLines, structureDoubts } from "./advice/doubts/find.js";
import { DoubtReporter } from "./advice/doubts/reporter.js";
import type { Catalog } from "./catalog/catalog.js";
import { reloadedSettings } from "./config/restart.js";
import type { Settings } from "./config/schema.js";
import type { Caller } from "./core/caller.js";
import type { GraphQLRequest } from "./graphql/api.js";
import { LazyLiveQueries } from "./live/lazy-live-queries.js";
import { reportLines } from "./model/report.js";
import type { Planner } from "./observe/explain.js";
import type { Observer } from "./observe/observer.js";
import type { Project } from "./project.js";
import { createFetchHandler } from "./server/fetch.js";
import { createListener } from "./server/listener.js";
import { Lasting, Site } from "./server/site.js";
import { createUpgradeHandler } from "./server/websocket-upgrade.js";

export interface ExecuteRequest extends GraphQLRequest {
  /** What `claim()` and the config's functions see of the caller. Without them, `auth` reads the headers. */
  claims?: Caller["claims"];
  headers?: Caller["headers"];
}

/** What one reading of the config and the catalog gave. */
interface Loaded {
  project: Project;
  catalog: Catalog;
  site: Site;
  report: readonly string[];
}

class RolledBack extends Error {}

/** One database as it is served. A reload replaces its API, and requests under way finish on the old one. */
export class Service {
  readonly listener = createListener(() => this.site);
  readonly fetch = createFetchHandler(() => this.site);
  readonly sockets = createUpgradeHandler(
    () => this.site,
    (headers) => this.observer?.begin(this, headers),
  );
  readonly #live = new LazyLiveQueries(() => this.site);
  readonly #lasting = new Lasting();
  #current!: Loaded;
  #reloading: Promise<unknown> = Promise.resolve();
  #asked?: Settings;
  #closed = false;

  private constructor(
    readonly name: string | undefined,
    private readonly observer: Observer | undefined,
    private readonly doubtReporter: DoubtReporter | undefined,
  ) {}

  /** Builds the API over an open database, which the service then owns. Of several workers, only the first looks for doubts in stored values. */
  static async start(project: Project, name?: string, observer?: Observer, worker = 1): Promise<Service> {
    const service = new Service(name, observer, worker === 1 ? new DoubtReporter() : undefined);
    try {
      service.#current = await service.#load(project, await project.readCatalog());
    } catch (error) {
      await project.database.close();
      throw error;
    }
    observer?.metrics?.add(name, () => service.#live.loaded?.stats);
    return service;
  }

  get site(): Site {
    return this.#current.site;
  }

  get report(): readonly string[] {
    return this.#current.report;
  }

  async #load(project: Project, catalog: Catalog): Promise<Loaded> {
    const { database, settings, log } = project;
    const api = await project.buildApi(catalog);
    await api.engine.resumeIds(log);
    const options = { lasting: this.#lasting, live: this.#live.load };
    const site = new Site(api, settings, log, () => database.run("select 1", []), options);
    // A plugin that cannot start should say so now.
    if (settings.plugins.length > 0) await site.loadYoga();
    const evidence = { model: api.engine.model, catalog, settings };
    const doubts = structureDoubts(evidence);
    if (!this.#closed) this.doubtReporter?.start(evidence, doubts, database, log);
    const instead = project.foreignSchemas ? `, but serving ${project.foreignSchemas}` : "";
    const report = [
      `Connected to ${database.description}${instead}.`,
      ...reportLines(api.engine.model),
      ...doubtLines(doubts),
    ];
    return { project, catalog, site, report };
  }

  async execute(request: ExecuteRequest): Promise<ExecutionResult> {
    const { site } = this;
    const observation = this.observer?.begin(this, request.headers ?? {});
    if (!observation) return site.execute(request);
    const { visit } = observation;
    // No header carries a position here, so the call reads all of this process's writes.
    visit.readAfter = this.#current.project.database.replicas?.latest;
    const result = await observation.within(() => site.execute(request, visit));
    visit.errorCode = result.errors?.[0]?.extensions.code as string | undefined;
    const extensions = await visit.explain?.();
    observation.end();
    return extensions ? { ...result, extensions } : result;
  }

  /** EXPLAIN runs no statement, but MySQL may run a function in a subquery to plan it. So it is rolled back. */
  readonly plan: Planner = async (text, parameters) => {
    const { database } = this.#current.project;
    let lines: string[] = [];
    try {
      await database.transaction("write", async (transaction) => {
        const rows = await transaction.run(database.dialect.explainPrefix + text, parameters);
        lines = rows.flatMap((row) => row.at(-1)?.split("\n") ?? []);
        throw new RolledBack();
      });
    } catch (error) {
      if (!(error instanceof RolledBack)) throw error;
    }
    return lines;
  };

  /**
   * Reads the catalog again, under `wanted` if given. If that fails it rejects, and the old API keeps
   * serving. With `ifChanged` it gives false, and does nothing, when it has loaded just these before.
   */
  reload(wanted?: Settings, { ifChanged = false } = {}): Promise<boolean> {
    // One at a time, so that an older reading can never replace a newer one.
    const done = this.#reloading.then(() => this.#reload(wanted, ifChanged));
    this.#reloading = done.then(
      (changed) => changed && this.observer?.metrics?.reloaded(this.name, "ok"),
      () => this.observer?.metrics?.reloaded(this.name, "failed"),
    );
    return done;
  }

  async #reload(wanted: Settings | undefined, ifChanged: boolean): Promise<boolean> {
    const { project: running, catalog: known } = this.#current;
    const change = wanted && wanted !== this.#asked ? reloadedSettings(running.settings, wanted) : undefined;
    const project = change ? running.withSettings(change.settings) : running;
    const catalog = await project.readCatalog();
    if (ifChanged && !change && JSON.stringify(catalog) === JSON.stringify(known)) return false;
    this.#current = await this.#load(project, catalog);
    this.#live.loaded?.refresh();
    this.#asked = wanted ?? this.#asked;
    if (change?.ignored.length)
      project.log({
        type: "notice",
        message: `These settings keep their old values until a restart: ${change.ignored.join(", ")}.`,
      });
    return true;
  }

  /** Ends the open subscriptions, which would hold a stopping server. `forGood` also refuses later ones. */
  endStreams(forGood: boolean): void {
    if (forGood) this.#live.close();
    else this.#live.loaded?.endAll();
    this.sockets.drain();
  }

  close(): Promise<void> {
    this.#closed = true;
    this.doubtReporter?.stop();
    this.endStreams(true);
    return this.#current.project.database.close();
  }
}
