import { isDeepStrictEqual } from "node:util";
import {
  type AuthenticateContext,
  type AuthSettings,
  type JwtSettings,
  refusalCodes,
} from "../../config/sections/auth.js";
import { type Caller, noClaims } from "../../core/caller.js";
import { getOrCreate } from "../../core/collections.js";
import { RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import type { JwtVerifier, VerifiedToken } from "./jwt-verifier.js";
import { type Principal, principalOf, unauthenticated } from "./principal.js";

/** The parts of a request that can say who sent it. */
export interface Credentials {
  method: string;
  url: string;
  headers: Caller["headers"];
}

interface Dependencies {
  sql: AuthenticateContext["sql"];
  log: Log;
}

const noPrincipal: Principal = { claims: noClaims };
const notAccepted = () => unauthenticated("The credentials were not accepted.");
const serverFaults = new Set(["UNAVAILABLE", "TIMEOUT", "INTERNAL"]);

/** Authenticates a request by its JWT, by the config's `authenticate` function, or as the anonymous role. */
export class Authenticator {
  readonly #anonymous: Principal | undefined;
  readonly #principals = new WeakMap<VerifiedToken, Principal>();
  #verifier?: JwtVerifier;

  constructor(
    private readonly auth: AuthSettings | undefined,
    private readonly dependencies: Dependencies,
    previous?: Authenticator,
  ) {
    // A reload keeps the verified tokens and the fetched keys, unless it changes the JWT settings.
    if (previous && isDeepStrictEqual(previous.auth?.jwt, auth?.jwt)) this.#verifier = previous.#verifier;
    this.#anonymous = auth?.anonymousRole
      ? { claims: noClaims, authenticated: false, roles: Object.freeze([auth.anonymousRole]) }
      : undefined;
  }

  /**
   * Returns a promise only when it has to call `auth.authenticate` or verify a new token. It throws, or
   * rejects with, a RequestError.
   */
  authenticate(request: Credentials): Principal | Promise<Principal> {
    const { auth } = this;
    if (!auth) return noPrincipal;
    const header = String(request.headers.authorization ?? "");
    const text = auth.jwt && /^bearer /i.test(header) ? header.slice(7).trim() : undefined;
    const cached = text === undefined ? undefined : this.#verifier?.cached(text);
    if (cached || text === undefined || !auth.jwt) return this.#decide(auth, request, cached);
    return this.#verify(auth.jwt, text).then((token) => this.#decide(auth, request, token));
  }

  /** `jose` is loaded when the first token arrives. */
  async #verify(jwt: JwtSettings, text: string): Promise<VerifiedToken> {
    if (!this.#verifier) {
      const { JwtVerifier } = await import("./jwt-verifier.js");
      this.#verifier ??= new JwtVerifier(jwt, this.dependencies.log);
    }
    return this.#verifier.cached(text) ?? this.#verifier.verify(text);
  }

  #decide(
    auth: AuthSettings,
    request: Credentials,
    token: VerifiedToken | undefined,
  ): Principal | Promise<Principal> {
    if (auth.authenticate) return this.#callAuthenticate(auth, request, token);
    if (!token) return this.#withoutCredentials(request);
    return getOrCreate(this.#principals, token, () =>
      principalOf(auth, token.claims, "token", token.expiresAt),
    );
  }

  #withoutCredentials({ headers }: Credentials): Principal {
    // A request whose Authorization header was not recognised must fail, and not be served as the anonymous
    // role.
    if (headers.authorization) throw unauthenticated("The Authorization header was not accepted.");
    if (!this.#anonymous) throw unauthenticated("This API needs credentials, and the request has none.");
    return this.#anonymous;
  }

  async #callAuthenticate(
    auth: AuthSettings,
    request: Credentials,
    token: VerifiedToken | undefined,
  ): Promise<Principal> {
    const { sql, log } = this.dependencies;
    let refusal: RequestError | undefined;
    const refuse: AuthenticateContext["refuse"] = (code, message) => {
      if (refusalCodes.includes(code) && typeof message === "string" && message !== "") {
        refusal ??= new RequestError(code, { message });
        throw refusal;
      }
      refusal ??= notAccepted();
      const expected = `one of the codes ${refusalCodes.join(", ")}, and a message`;
      log({ type: "error", message: `auth.authenticate failed: refuse takes ${expected}.` });
      throw refusal;
    };
    let claims: unknown;
    try {
      claims = await auth.authenticate?.(fetchRequestOf(request), { claims: token?.claims, sql, refuse });
    } catch (error) {
      if (refusal) throw refusal;
      if (error instanceof RequestError && serverFaults.has(error.code)) throw error;
      // These errors usually mean a bug in the function, and not a deliberate refusal, so they are logged.
      if (error instanceof TypeError || error instanceof ReferenceError)
        log({ type: "error", message: `auth.authenticate failed: ${error.stack}` });
      throw notAccepted();
    }
    if (refusal) throw refusal;
    if (claims === null || claims === undefined) return this.#withoutCredentials(request);
    if (!isRecord(claims) || claims instanceof Response || claims instanceof Error)
      throw new Error("auth.authenticate must return an object of claims, or null for no credentials.");
    const ends = Math.min(
      token?.expiresAt ?? Infinity,
      typeof claims.exp === "number" && claims.exp !== token?.claims.exp ? claims.exp * 1000 : Infinity,
    );
    if (!(ends > Date.now())) throw unauthenticated("The credentials have expired.");
    // When `authenticate` only returns the token's own `permissions`, they still count as coming from the
    // token.
    const source = token && claims.permissions === token.claims.permissions ? "token" : "code";
    return principalOf(auth, claims, source, ends === Infinity ? undefined : ends);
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
