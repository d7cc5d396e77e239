import type { AuthenticateContext, AuthSettings, JwtSettings } from "../config/auth.js";
import { type Caller, noClaims } from "../core/caller.js";
import { remember } from "../core/collections.js";
import { RequestError } from "../core/errors.js";
import { isRecord } from "../core/json.js";
import type { Log } from "../core/log.js";
import { type Standing, standingOf, unauthenticated } from "./claims.js";
import type { Token, Tokens } from "./tokens.js";

/** The parts of a request that can say who sent it. */
export interface Credentials {
  method: string;
  url: string;
  headers: Caller["headers"];
}

interface Services {
  sql: AuthenticateContext["sql"];
  log: Log;
  loadTokens(settings: JwtSettings): Promise<Tokens>;
}

const nobody: Standing = { claims: noClaims };
const serverFaults = new Set(["UNAVAILABLE", "TIMEOUT", "INTERNAL"]);

/** Finds out who a request is from. */
export class Identity {
  readonly #anonymous: Standing | undefined;
  readonly #standings = new WeakMap<Token, Standing>();
  #tokens?: Tokens;

  constructor(
    private readonly auth: AuthSettings | undefined,
    private readonly services: Services,
  ) {
    this.#anonymous = auth?.anonymousRole
      ? { claims: noClaims, authenticated: false, roles: Object.freeze([auth.anonymousRole]) }
      : undefined;
  }

  /** It waits only for `authenticate` or a token that is new. It throws, or rejects with, a RequestError. */
  of(request: Credentials): Standing | Promise<Standing> {
    const { auth } = this;
    if (!auth) return nobody;
    const header = String(request.headers.authorization ?? "");
    const text = auth.jwt && /^bearer /i.test(header) ? header.slice(7).trim() : undefined;
    const known = text === undefined ? undefined : this.#tokens?.known(text);
    if (known || text === undefined || !auth.jwt) return this.#decide(auth, request, known);
    return this.services.loadTokens(auth.jwt).then(async (tokens) => {
      this.#tokens = tokens;
      return this.#decide(auth, request, tokens.known(text) ?? (await tokens.verify(text)));
    });
  }

  #decide(auth: AuthSettings, request: Credentials, token: Token | undefined): Standing | Promise<Standing> {
    if (auth.authenticate) return this.#ask(auth, request, token);
    if (!token) return this.#withoutCredentials(request);
    return remember(this.#standings, token, () => standingOf(auth, token.claims, "token", token.expiresAt));
  }

  #withoutCredentials({ headers }: Credentials): Standing {
    // Whoever sent a header that nothing recognised must not be served as someone else.
    if (headers.authorization) throw unauthenticated("The Authorization header was not accepted.");
    if (!this.#anonymous) throw unauthenticated("This API needs credentials, and the request has none.");
    return this.#anonymous;
  }

  async #ask(auth: AuthSettings, request: Credentials, token: Token | undefined): Promise<Standing> {
    const { sql, log } = this.services;
    let claims: unknown;
    try {
      claims = await auth.authenticate?.(fetchRequestOf(request), { claims: token?.claims, sql });
    } catch (error) {
      if (error instanceof RequestError && serverFaults.has(error.code)) throw error;
      // These are more often a slip in the function than a refusal.
      if (error instanceof TypeError || error instanceof ReferenceError)
        log({ type: "error", message: `auth.authenticate failed: ${error.stack}` });
      throw unauthenticated("The credentials were not accepted.");
    }
    if (claims === null || claims === undefined) return this.#withoutCredentials(request);
    if (!isRecord(claims) || claims instanceof Response || claims instanceof Error)
      throw new Error("auth.authenticate must return an object of claims, or null for no credentials.");
    const ends = Math.min(
      token?.expiresAt ?? Infinity,
      typeof claims.exp === "number" && claims.exp !== token?.claims.exp ? claims.exp * 1000 : Infinity,
    );
    if (!(ends > Date.now())) throw unauthenticated("The credentials have expired.");
    // A token's own `permissions` gain no weight by being handed back.
    const source = token && claims.permissions === token.claims.permissions ? "token" : "code";
    return standingOf(auth, claims, source, ends === Infinity ? undefined : ends);
  }
}

function fetchRequestOf({ method, url, headers }: Credentials): Request {
  const origin = `http://${headers.host}`;
  const base = headers.host && URL.canParse(origin) ? new URL(origin).origin : "http://localhost";
  const entries = Object.entries(headers).flatMap(([name, value]): [string, string][] =>
    value === undefined || name.startsWith(":") ? [] : [[name, String(value)]],
  );
  return new Request(url.startsWith("/") ? base + url : url, { method, headers: entries });
}
