import type { ExecutionResult, GraphQLSchema } from "graphql";
import type { Config } from "./config/schema.js";
import { validateConfig } from "./config/validate.js";
import { type Caller, noClaims } from "./core/caller.js";
import type { GraphQLRequest } from "./graphql/api.js";
import { reportLines } from "./model/report.js";
import { Project } from "./project.js";
import { createFetchHandler, type FetchHandler } from "./server/fetch.js";
import { type Listening, type ListenOptions, listen } from "./server/listen.js";
import { createListener, type Listener } from "./server/listener.js";
import { Site } from "./server/site.js";

export interface ExecuteRequest extends GraphQLRequest {
  /** What `claim()` and the config's functions see of the caller. */
  claims?: Caller["claims"];
  headers?: Caller["headers"];
}

export interface Gateway {
  /** Serves `/graphql`, `/healthz` and `/readyz` on a Fetch-API host. */
  fetch: FetchHandler;
  /** Serves the same on `node:http` or in Express. */
  listener: Listener;
  /** The current schema. `reload` replaces it. */
  readonly schema: GraphQLSchema;
  /** The lines that start-up prints: the database, and what was exposed, skipped and guessed. */
  readonly report: readonly string[];
  /** Runs one operation with no HTTP. It never rejects: failures are in `errors`. */
  execute(request: ExecuteRequest): Promise<ExecutionResult>;
  execute(query: string, variables?: GraphQLRequest["variables"]): Promise<ExecutionResult>;
  /** Starts an HTTP server. The options default to the config's `server`, and a number is a port. */
  listen(options?: Partial<ListenOptions> | number): Promise<Listening>;
  /** Reads the database's structure again. If that fails it rejects, and the old schema keeps serving. */
  reload(): Promise<void>;
  /** Stops the servers that `listen` started, then closes the database. */
  close(): Promise<void>;
}

/**
 * Connects to a database, reads its structure and builds the API. With no `database.url` and no
 * `DATABASE_URL`, it serves the demo.
 *
 * @example
 * const gateway = await createGateway({ database: { url: "postgres://localhost/shop" } });
 * const { url } = await gateway.listen({ port: 4000 });
 */
export async function createGateway(config: Config = {}): Promise<Gateway> {
  return gatewayFor(await Project.open(config));
}

/** Builds the gateway over an open database, which it then owns. */
export async function gatewayFor(project: Project): Promise<Gateway> {
  const { database, settings, log } = project;
  async function load() {
    const api = await project.buildApi(await project.readCatalog());
    const site = new Site(api, settings, log, () => database.run("select 1", []));
    // A plugin that cannot start should say so now.
    if (settings.plugins.length > 0) await site.loadYoga();
    return { site, report: [`Connected to ${database.description}.`, ...reportLines(api.engine.model)] };
  }

  let current = await load().catch(async (error) => {
    await database.close();
    throw error;
  });
  let reloading: Promise<unknown> = Promise.resolve();
  let closing: Promise<void> | undefined;
  const servers: Listening[] = [];
  const listener = createListener(() => current.site);

  return {
    fetch: createFetchHandler(() => current.site),
    listener,
    get schema() {
      return current.site.api.schema;
    },
    get report() {
      return current.report;
    },
    execute(request: ExecuteRequest | string, variables?: GraphQLRequest["variables"]) {
      const whole = typeof request === "string" ? { query: request, variables } : request;
      const { claims = noClaims, headers = {} }: ExecuteRequest = whole;
      return current.site.api.execute(whole, { claims, headers });
    },
    async listen(options = {}) {
      const given = typeof options === "number" ? { port: options } : options;
      const chosen = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
      const server = await listen(
        listener,
        validateConfig({ server: { ...settings.server, ...chosen } }).server,
      );
      servers.push(server);
      return server;
    },
    reload() {
      // One at a time, so that an older reading can never replace a newer one.
      const done = reloading.then(load).then((loaded) => {
        current = loaded;
      });
      reloading = done.catch(() => {});
      return done;
    },
    close() {
      closing ??= Promise.all(servers.map((server) => server.close())).then(() => database.close());
      return closing;
    },
  };
}
