import {
  createRemoteJWKSet,
  errors,
  type JWKSCacheInput,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwksCache,
  jwtVerify,
} from "jose";
import { LRUCache } from "lru-cache";
import {
  type JwtSettings,
  publicKeyAlgorithms,
  readPublicKey,
  secretAlgorithms,
} from "../../config/sections/auth.js";
import type { Caller } from "../../core/caller.js";
import { assertDefined, messageOf, RequestError } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { unauthenticated } from "./principal.js";

export interface VerifiedToken {
  readonly claims: Caller["claims"];
  readonly expiresAt: number | undefined;
  /** When the JWKS that verified this token was fetched. */
  readonly keysFetchedAt: number | undefined;
}

const maxBytes = 16 * 2 ** 20;
const logEveryMs = 10_000;

/** Requests share a cached token's claims, so the config's code must not be able to change them. */
function frozen<T>(value: T): T {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** Verifies JWTs, and remembers those that passed until they expire or their keys are fetched again. */
export class JwtVerifier {
  readonly #verified = new LRUCache<string, VerifiedToken>({
    maxSize: maxBytes,
    sizeCalculation: (_, text) => 512 + text.length * 4,
  });
  readonly #keySet: { uat?: number } = {};
  readonly #key: JWTVerifyGetKey;
  readonly #options: JWTVerifyOptions;
  #loggedAt = 0;

  constructor(
    private readonly settings: JwtSettings,
    private readonly log: Log,
  ) {
    const { secret, publicKey, jwksUrl, issuer, audience, algorithms, clockToleranceSeconds } = settings;
    this.#options = {
      issuer,
      audience,
      algorithms: algorithms ?? [...(secret ? secretAlgorithms : publicKeyAlgorithms)],
      clockTolerance: clockToleranceSeconds,
    };
    const fixed = secret ? Buffer.from(secret) : publicKey && readPublicKey(publicKey);
    this.#key = fixed ? () => fixed : this.#remoteKeys(new URL(assertDefined(jwksUrl)));
  }

  /** Returns a token that was verified before, unless it has expired or its keys are out of date. */
  cached(text: string): VerifiedToken | undefined {
    const token = this.#verified.get(text);
    if (!token) return undefined;
    const now = Date.now();
    const { expiresAt, keysFetchedAt } = token;
    if (expiresAt !== undefined && now >= expiresAt) return undefined;
    if (!this.settings.jwksUrl) return token;
    const current = keysFetchedAt !== undefined && keysFetchedAt === this.#keySet.uat;
    return current && now < keysFetchedAt + this.settings.jwksMaxAgeMs ? token : undefined;
  }

  async verify(text: string): Promise<VerifiedToken> {
    const keysFetchedAt = this.#keySet.uat;
    const { exp } = await this.#check(text).catch((error) => {
      throw error instanceof RequestError ? error : unauthenticated(problemOf(error));
    });
    // The claims are parsed again, because jose rounds large numbers.
    const json = Buffer.from(assertDefined(text.split(".")[1]), "base64url").toString();
    const claims = frozen(parseJson(json.replace(/^\ufeff/, "")) as Caller["claims"]);
    const expiresAt = exp === undefined ? undefined : (exp + this.settings.clockToleranceSeconds) * 1000;
    const token = { claims, expiresAt, keysFetchedAt };
    this.#verified.set(text, token);
    return token;
  }

  async #check(text: string): Promise<{ exp?: number }> {
    try {
      return (await jwtVerify(text, this.#key, this.#options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      // The token has no key id, so each matching key of the JWKS is tried.
      for await (const key of error) {
        try {
          return (await jwtVerify(text, key, this.#options)).payload;
        } catch (problem) {
          if (!(problem instanceof errors.JWSSignatureVerificationFailed)) throw problem;
        }
      }
      throw error;
    }
  }

  #remoteKeys(url: URL): JWTVerifyGetKey {
    const keys = createRemoteJWKSet(url, {
      cacheMaxAge: this.settings.jwksMaxAgeMs,
      cooldownDuration: this.settings.jwksCooldownMs,
      [jwksCache]: this.#keySet as JWKSCacheInput,
    });
    return (header, token) =>
      keys(header, token).catch((error) => {
        if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys)
          throw error;
        if (Date.now() - this.#loggedAt > logEveryMs) {
          this.#loggedAt = Date.now();
          const cause = messageOf(error.cause ?? error);
          this.log({
            type: "error",
            message: `Cannot use the keys at ${url.origin}${url.pathname}: ${cause}`,
          });
        }
        // This is not UNAUTHENTICATED, because the token may be valid and a client would sign its user out.
        throw new RequestError("UNAVAILABLE", { message: "The keys that verify tokens cannot be fetched." });
      });
  }
}

function problemOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return "The token has expired.";
  // jose checks claims only after the signature, so naming the claim tells a forger nothing.
  if (error instanceof errors.JWTClaimValidationFailed)
    return `The token's "${error.claim}" claim is ${error.reason === "missing" ? "missing" : "not accepted"}.`;
  if (error instanceof errors.JOSEAlgNotAllowed) return "The token's algorithm is not accepted.";
  return "The token is malformed, or its signature is not valid.";
}
