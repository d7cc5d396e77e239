import type { ExecutionResult } from "graphql";
import { doubtLines, structureDoubts } from "../advice/doubts/find.js";
import { DoubtReporter } from "../advice/doubts/reporter.js";
import type { Catalog } from "../catalog/catalog.js";
import { reloadedSettings } from "../config/restart.js";
import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import type { GraphQLRequest } from "../graphql/api.js";
import { LazyLiveQueries } from "../live/lazy-live-queries.js";
import { reportLines } from "../model/report.js";
import type { ExplainStatement } from "../observe/explain.js";
import type { Observer } from "../observe/observer.js";
import { createFetchHandler } from "../server/http/fetch.js";
import { createListener } from "../server/http/node.js";
import { EndpointState, ServedApi } from "../server/served-api.js";
import { createUpgradeHandler } from "../server/streaming/websocket-upgrade.js";
import type { DataSource } from "./data-source.js";

export interface ExecuteRequest extends GraphQLRequest {
  /** What `claim()` and the config's functions see of the caller. Without them, `auth` reads the headers. */
  claims?: Caller["claims"];
  headers?: Caller["headers"];
}

/** What one reading of the config and the catalog gave. */
interface Loaded {
  dataSource: DataSource;
  catalog: Catalog;
  served: ServedApi;
  report: readonly string[];
}

class RolledBack extends Error {}

/** One database as it is served. A reload replaces its API, and requests under way finish on the old one. */
export class Endpoint {
  readonly listener = createListener(() => this.served);
  readonly fetch = createFetchHandler(() => this.served);
  readonly sockets = createUpgradeHandler(
    () => this.served,
    (headers) => this.observer?.begin(this, headers),
  );
  readonly #live = new LazyLiveQueries(() => this.served);
  readonly #endpointState = new EndpointState();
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
  static async start(
    dataSource: DataSource,
    name?: string,
    observer?: Observer,
    worker = 1,
  ): Promise<Endpoint> {
    const endpoint = new Endpoint(name, observer, worker === 1 ? new DoubtReporter() : undefined);
    try {
      endpoint.#current = await endpoint.#load(dataSource, await dataSource.readCatalog());
    } catch (error) {
      await dataSource.database.close();
      throw error;
    }
    observer?.metrics?.add(name, () => endpoint.#live.loaded?.stats);
    return endpoint;
  }

  get served(): ServedApi {
    return this.#current.served;
  }

  get report(): readonly string[] {
    return this.#current.report;
  }

  async #load(dataSource: DataSource, catalog: Catalog): Promise<Loaded> {
    const { database, settings, log } = dataSource;
    const api = await dataSource.buildApi(catalog);
    await api.engine.resumeIds(log);
    const options = { endpointState: this.#endpointState, live: this.#live.load };
    const served = new ServedApi(api, settings, log, () => database.run("select 1", []), options);
    // A plugin that cannot start should say so now.
    if (settings.plugins.length > 0) await served.loadYoga();
    const evidence = { model: api.engine.model, catalog, settings };
    const doubts = structureDoubts(evidence);
    if (!this.#closed) this.doubtReporter?.start(evidence, doubts, database, log);
    const instead = dataSource.foreignSchemas ? `, but serving ${dataSource.foreignSchemas}` : "";
    const report = [
      `Connected to ${database.description}${instead}.`,
      ...reportLines(api.engine.model),
      ...doubtLines(doubts),
    ];
    return { dataSource, catalog, served, report };
  }

  async execute(request: ExecuteRequest): Promise<ExecutionResult> {
    const { served } = this;
    const observation = this.observer?.begin(this, request.headers ?? {});
    if (!observation) return served.execute(request);
    const { requestState } = observation;
    // No header carries a position here, so the call reads all of this process's writes.
    requestState.readAfter = this.#current.dataSource.database.replicas?.latest;
    const result = await observation.within(() => served.execute(request, requestState));
    requestState.errorCode = result.errors?.[0]?.extensions.code as string | undefined;
    const extensions = await requestState.explain?.();
    observation.end();
    return extensions ? { ...result, extensions } : result;
  }

  /** EXPLAIN runs no statement, but MySQL may run a function in a subquery to plan it. So it is rolled back. */
  readonly plan: ExplainStatement = async (text, parameters) => {
    const { database } = this.#current.dataSource;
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
    const { dataSource: running, catalog: known } = this.#current;
    const change = wanted && wanted !== this.#asked ? reloadedSettings(running.settings, wanted) : undefined;
    const dataSource = change ? running.withSettings(change.settings) : running;
    const catalog = await dataSource.readCatalog();
    if (ifChanged && !change && JSON.stringify(catalog) === JSON.stringify(known)) return false;
    this.#current = await this.#load(dataSource, catalog);
    this.#live.loaded?.refresh();
    this.#asked = wanted ?? this.#asked;
    if (change?.ignored.length)
      dataSource.log({
        type: "notice",
        message: `These settings keep their old values until a restart: ${change.ignored.join(", ")}.`,
      });
    return true;
  }

  /** Ends the open subscriptions, which would hold a stopping server. `forGood` also refuses later ones. */
  endStreams(permanently: boolean): void {
    if (permanently) this.#live.close();
    else this.#live.loaded?.endAll();
    this.sockets.drain();
  }

  close(): Promise<void> {
    this.#closed = true;
    this.doubtReporter?.stop();
    this.endStreams(true);
    return this.#current.dataSource.database.close();
  }
}
