import { isDeepStrictEqual } from "node:util";
import type { Settings } from "../config/schema.js";
import { type Caller, noClaims } from "../core/caller.js";
import type { Log } from "../core/log.js";
import type { MemoryReservation } from "../core/memory.js";
import type { RequestState } from "../core/request-state.js";
import type { Api } from "../graphql/api.js";
import type { LiveQueries } from "../live/live-queries.js";
import { Authenticator, type Credentials } from "./auth/authenticator.js";
import type { Principal } from "./auth/principal.js";
import { RateLimiter } from "./auth/rate-limit.js";
import { PersistedOperations } from "./persisted-operations.js";

const minSecretBytes = 32;

export function callerOf(
  { claims, authenticated, roles, permissions, expiresAt }: Principal,
  headers: Caller["headers"],
  requestState?: RequestState,
  memory?: MemoryReservation,
): Caller {
  return { claims, headers, authenticated, roles, permissions, expiresAt, requestState, memory };
}

/**
 * An API with the settings, authenticator and limits under which it is served. A reload makes a new one,
 * and requests in progress finish on the one that they began with.
 */
export class ServedApi {
  /** How many requests are running, including those that began before a reload. */
  readonly inFlight: { count: number };
  readonly authenticator: Authenticator;
  readonly persisted: PersistedOperations;
  readonly rateLimiter: RateLimiter | undefined;

  /** On a reload, `previous` passes on its verified tokens, rate counts and registered documents. */
  constructor(
    readonly api: Api,
    readonly settings: Settings,
    readonly log: Log,
    readonly loadLiveQueries: () => Promise<LiveQueries>,
    previous?: ServedApi,
  ) {
    const { auth, server, limits, plugins } = settings;
    const { engine } = api;
    const trusted: Caller = { claims: noClaims, headers: {}, trusted: true };
    this.inFlight = previous?.inFlight ?? { count: 0 };
    this.authenticator = new Authenticator(
      auth,
      { log, sql: (query) => engine.query(trusted, (execution) => engine.runSql(execution, query)) },
      previous?.authenticator,
    );
    this.persisted = new PersistedOperations(
      server.persistedOperations,
      plugins.length > 0,
      previous?.persisted,
    );
    const { rateLimit } = limits;
    this.rateLimiter = isDeepStrictEqual(rateLimit, previous?.settings.limits.rateLimit)
      ? previous?.rateLimiter
      : rateLimit && new RateLimiter(rateLimit);
    if (auth?.jwt?.secret && Buffer.byteLength(auth.jwt.secret) < minSecretBytes) {
      const message = `auth.jwt.secret has fewer than ${minSecretBytes} bytes, so one token may be enough to guess it.`;
      log({ type: "notice", message });
    }
  }

  /** Authenticates a request without counting it against the rate limit. It rejects with a RequestError. */
  async identify(request: Credentials, requestState?: RequestState): Promise<Caller> {
    return callerOf(await this.authenticator.authenticate(request), request.headers, requestState);
  }
}
