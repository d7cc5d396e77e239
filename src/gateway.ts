import type { ExecutionResult, GraphQLSchema } from "graphql";
import type { Config } from "./config/schema.js";
import { ConfigError, certain } from "./core/errors.js";
import { Deployment } from "./deployment.js";
import type { GraphQLRequest } from "./graphql/api.js";
import type { Project } from "./project.js";
import type { FetchHandler } from "./server/fetch.js";
import type { Listening, ListenOptions } from "./server/listen.js";
import type { Listener } from "./server/listener.js";
import type { Upgrade } from "./server/websocket-upgrade.js";
import { type ExecuteRequest, Service } from "./service.js";

export type { ExecuteRequest };

/** One database's API. */
export interface DatabaseApi {
  /** The current schema. `reload` replaces it. */
  readonly schema: GraphQLSchema;
  /** The lines that start-up prints: the database, and what was exposed, skipped and guessed. */
  readonly report: readonly string[];
  /** Runs one operation with no HTTP. It never rejects: failures are in `errors`. */
  execute(request: ExecuteRequest): Promise<ExecutionResult>;
  execute(query: string, variables?: GraphQLRequest["variables"]): Promise<ExecutionResult>;
  /** Reads the database's structure again. If that fails it rejects, and the old schema keeps serving. */
  reload(): Promise<void>;
}

interface Served {
  /** Serves `/graphql`, `/healthz` and `/readyz` on a Fetch-API host. */
  fetch: FetchHandler;
  /** Serves the same on `node:http` or in Express. */
  listener: Listener;
  /** Serves graphql-ws on a server of your own: `server.on("upgrade", gateway.upgrade)`. */
  upgrade: Upgrade;
  /** Starts an HTTP server. The options default to the config's `server`, and a number is a port. */
  listen(options?: Partial<ListenOptions> | number): Promise<Listening>;
  /**
   * Reads the structure again, under a new config if one is given. If that fails it rejects, and the
   * old schema keeps serving.
   */
  reload(config?: Config): Promise<void>;
  /** Stops the servers that `listen` started, then closes the database. */
  close(): Promise<void>;
}

export interface Gateway extends Served, Omit<DatabaseApi, "reload"> {}

/** Several databases, each served under its name: `/shop/graphql`, `/shop/readyz`. */
export interface Gateways<Name extends string = string> extends Served {
  readonly databases: Readonly<Record<Name, DatabaseApi>>;
  /** The lines of every database, each after its name. */
  readonly report: readonly string[];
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
  if (config?.databases)
    throw new ConfigError({ path: "databases", message: "Several databases are served by createGateways." });
  return gatewayOver(await open(config));
}

/**
 * Serves each of the config's `databases` under its name.
 *
 * @example
 * const gateways = await createGateways({ databases: { shop: { database: { url } } } });
 * await gateways.databases.shop.execute("{ __typename }");
 */
export async function createGateways<Name extends string>(
  config: Config & { databases?: Record<Name, unknown> },
): Promise<Gateways<Name>> {
  if (!config?.databases) throw new ConfigError({ path: "databases", message: "Name at least one." });
  const deployment = await open(config);
  const apis = [...deployment.services].map(([name, service]) => [name, apiOf(service)]);
  return {
    ...served(deployment),
    databases: Object.fromEntries(apis),
    get report() {
      return deployment.report;
    },
  };
}

/** Builds the gateway over an open database, which it then owns. */
export async function gatewayFor(project: Project): Promise<Gateway> {
  const services = new Map([[undefined, await Service.start(project)]]);
  return gatewayOver(new Deployment(services, project.settings, project.log));
}

async function open(config: Config): Promise<Deployment> {
  const deployment = await Deployment.open(config);
  if (deployment.settings.workers > 1)
    deployment.log({ type: "notice", message: "workers is for the rowgate command. This is one process." });
  return deployment;
}

function gatewayOver(deployment: Deployment): Gateway {
  return Object.assign(apiOf(certain(deployment.services.get(undefined))), served(deployment));
}

function served(deployment: Deployment): Served {
  return {
    fetch: deployment.front.fetch,
    listener: deployment.front.listener(false),
    upgrade: deployment.front.upgrade,
    listen: (options) => deployment.listen(options),
    // As a signal's handler, it is given the signal's name.
    reload: (config) => deployment.reload(typeof config === "object" ? config : undefined),
    close: () => deployment.close(),
  };
}

function apiOf(service: Service): DatabaseApi {
  return {
    get schema() {
      return service.site.api.schema;
    },
    get report() {
      return service.report;
    },
    execute: (request: ExecuteRequest | string, variables?: GraphQLRequest["variables"]) =>
      service.execute(typeof request === "string" ? { query: request, variables } : request),
    async reload() {
      await service.reload();
    },
  };
}
