import type { ExecutionResult } from "graphql";
import type { Settings } from "../config/schema.js";
import { type Caller, noClaims } from "../core/caller.js";
import type { Log } from "../core/log.js";
import type { MemoryShare } from "../core/memory.js";
import type { Visit } from "../core/visit.js";
import type { Api, GraphQLRequest } from "../graphql/api.js";
import { presentError } from "../graphql/errors.js";
import type { LiveQueries } from "../live/live-queries.js";
import { type Standing, standingOf } from "./claims.js";
import { type Credentials, Identity } from "./identity.js";
import { noneRegistered, PersistedOperations } from "./persisted.js";
import { RateLimiter } from "./rate-limit.js";
import type { YogaHandler } from "./yoga.js";

/** What outlives a reload: verified tokens, rate counts, registered documents and the count of running requests. */
export class Lasting {
  running = 0;
  readonly #kept = new Map<string, { settings: string; value: unknown }>();

  /** The thing of this name, made anew when its settings have changed. */
  keep<T>(name: string, settings: unknown, make: () => T): T {
    const text = JSON.stringify(settings);
    if (this.#kept.get(name)?.settings !== text) this.#kept.set(name, { settings: text, value: make() });
    return this.#kept.get(name)?.value as T;
  }
}

export interface SiteOptions {
  lasting?: Lasting;
  live?: () => Promise<LiveQueries>;
}

const leastSecretBytes = 32;

export function callerOf(
  { claims, authenticated, roles, permissions, expiresAt }: Standing,
  headers: Caller["headers"],
  visit?: Visit,
  memory?: MemoryShare,
): Caller {
  return { claims, headers, authenticated, roles, permissions, expiresAt, visit, memory };
}

/** One API as HTTP serves it. A reload replaces it, and requests under way finish on the one they began with. */
export class Site {
  readonly lasting: Lasting;
  readonly identity: Identity;
  readonly persisted: PersistedOperations;
  readonly rateLimiter: RateLimiter | undefined;
  #yoga?: Promise<YogaHandler>;

  constructor(
    readonly api: Api,
    readonly settings: Settings,
    readonly log: Log,
    readonly ping: () => Promise<unknown>,
    readonly options: SiteOptions = {},
  ) {
    const { lasting = new Lasting() } = options;
    const { auth, server, limits, plugins } = settings;
    const { engine } = api;
    const trusted: Caller = { claims: noClaims, headers: {}, trusted: true };
    this.lasting = lasting;
    this.identity = new Identity(auth, {
      log,
      sql: (query) => engine.query(trusted, (execution) => engine.runSql(execution, query)),
      loadTokens: (jwt) =>
        lasting.keep("tokens", jwt, async () => new (await import("./tokens.js")).Tokens(jwt, log)),
    });
    const registered = lasting.keep("registered", null, noneRegistered);
    this.persisted = new PersistedOperations(server.persistedOperations, registered, plugins.length > 0);
    const { rateLimit } = limits;
    this.rateLimiter = rateLimit && lasting.keep("rates", rateLimit, () => new RateLimiter(rateLimit));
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
  async identify(request: Credentials, visit?: Visit): Promise<Caller> {
    return callerOf(await this.identity.of(request), request.headers, visit);
  }

  /** Runs a request for the server's own code, whose `claims` are taken as they are. With none, the headers decide. */
  async execute(
    request: GraphQLRequest & Partial<Pick<Caller, "claims" | "headers">>,
    visit?: Visit,
  ): Promise<ExecutionResult> {
    const { claims, headers = {} } = request;
    try {
      const caller = claims
        ? callerOf(standingOf(this.settings.auth, claims, "code"), headers, visit)
        : await this.identify({ method: "POST", url: "/graphql", headers }, visit);
      return await this.api.forCaller(caller).execute(request, caller);
    } catch (error) {
      return { errors: [presentError(error, this.log)] };
    }
  }
}
