import type { ExecutionResult } from "graphql";
import type { Settings } from "../config/schema.js";
import { type Caller, noClaims } from "../core/caller.js";
import type { Log } from "../core/log.js";
import type { MemoryReservation } from "../core/memory.js";
import type { RequestState } from "../core/request-state.js";
import type { Api, GraphQLRequest } from "../graphql/api.js";
import { presentError } from "../graphql/errors.js";
import type { LiveQueries } from "../live/live-queries.js";
import { Authenticator, type Credentials } from "./auth/authenticator.js";
import { type Principal, principalOf } from "./auth/principal.js";
import { RateLimiter } from "./auth/rate-limit.js";
import { createDocumentRegistry, PersistedOperations } from "./persisted-operations.js";
import type { YogaHandler } from "./yoga.js";

/** What outlives a reload: verified tokens, rate counts, registered documents and the count of running requests. */
export class EndpointState {
  running = 0;
  readonly #kept = new Map<string, { settings: string; value: unknown }>();

  /** The thing of this name, made anew when its settings have changed. */
  keep<T>(name: string, settings: unknown, make: () => T): T {
    const text = JSON.stringify(settings);
    if (this.#kept.get(name)?.settings !== text) this.#kept.set(name, { settings: text, value: make() });
    return this.#kept.get(name)?.value as T;
  }
}

export interface ServedApiOptions {
  endpointState?: EndpointState;
  live?: () => Promise<LiveQueries>;
}

const leastSecretBytes = 32;

export function callerOf(
  { claims, authenticated, roles, permissions, expiresAt }: Principal,
  headers: Caller["headers"],
  requestState?: RequestState,
  memory?: MemoryReservation,
): Caller {
  return { claims, headers, authenticated, roles, permissions, expiresAt, requestState, memory };
}

/** One API as HTTP serves it. A reload replaces it, and requests under way finish on the one they began with. */
export class ServedApi {
  readonly endpointState: EndpointState;
  readonly authenticator: Authenticator;
  readonly persisted: PersistedOperations;
  readonly rateLimiter: RateLimiter | undefined;
  #yoga?: Promise<YogaHandler>;

  constructor(
    readonly api: Api,
    readonly settings: Settings,
    readonly log: Log,
    readonly ping: () => Promise<unknown>,
    readonly options: ServedApiOptions = {},
  ) {
    const { endpointState = new EndpointState() } = options;
    const { auth, server, limits, plugins } = settings;
    const { engine } = api;
    const trusted: Caller = { claims: noClaims, headers: {}, trusted: true };
    this.endpointState = endpointState;
    this.authenticator = new Authenticator(auth, {
      log,
      sql: (query) => engine.query(trusted, (execution) => engine.runSql(execution, query)),
      loadVerifier: (jwt) =>
        endpointState.keep(
          "tokens",
          jwt,
          async () => new (await import("./auth/jwt-verifier.js")).JwtVerifier(jwt, log),
        ),
    });
    const registered = endpointState.keep("registered", null, createDocumentRegistry);
    this.persisted = new PersistedOperations(server.persistedOperations, registered, plugins.length > 0);
    const { rateLimit } = limits;
    this.rateLimiter = rateLimit && endpointState.keep("rates", rateLimit, () => new RateLimiter(rateLimit));
    if (auth?.jwt?.secret && Buffer.byteLength(auth.jwt.secret) < leastSecretBytes) {
      const message = `auth.jwt.secret has fewer than ${leastSecretBytes} bytes, so one token may be enough to guess it.`;
      log({ type: "notice", message });
    }
  }

  /** Yoga loads when it is first needed, which on a busy server may be never. */
  loadYoga(): Promise<YogaHandler> {
    this.#yoga ??= import("./yoga.js").then(({ createYogaHandler }) => createYogaHandler(this));
    return this.#yoga;
  }

  /** Who sent a request. It charges no rate limit, and rejects with a RequestError. */
  async identify(request: Credentials, requestState?: RequestState): Promise<Caller> {
    return callerOf(await this.authenticator.authenticate(request), request.headers, requestState);
  }

  /** Runs a request for the server's own code, whose `claims` are taken as they are. With none, the headers decide. */
  async execute(
    request: GraphQLRequest & Partial<Pick<Caller, "claims" | "headers">>,
    requestState?: RequestState,
  ): Promise<ExecutionResult> {
    const { claims, headers = {} } = request;
    try {
      const caller = claims
        ? callerOf(principalOf(this.settings.auth, claims, "code"), headers, requestState)
        : await this.identify({ method: "POST", url: "/graphql", headers }, requestState);
      return await this.api.forCaller(caller).execute(request, caller);
    } catch (error) {
      return { errors: [presentError(error, this.log)] };
    }
  }
}
