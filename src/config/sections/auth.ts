import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import type { SQL } from "drizzle-orm";
import { z } from "zod";
import { callback, type WireValue } from "../callback.js";

export const secretAlgorithms = ["HS256", "HS384", "HS512"] as const;
export const publicKeyAlgorithms = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
] as const;

/** PEM text that went through an environment variable often has `\n` for its line breaks. */
export function readPublicKey(key: string | JsonWebKey): KeyObject {
  return createPublicKey(typeof key === "string" ? key.replaceAll("\\n", "\n") : { key, format: "jwk" });
}

function isPublicKey(key: unknown): boolean {
  try {
    return !!readPublicKey(key as string);
  } catch {
    return false;
  }
}

const text = z.string().min(1);
const oneOrMore = z.union([text, z.array(text).min(1)]);

const jwt = z
  .strictObject({
    secret: text.optional(),
    publicKey: z
      .custom<string | JsonWebKey>(isPublicKey, "Expected a public key or certificate as PEM text, or a JWK.")
      .optional(),
    jwksUrl: z.url({ protocol: /^https?$/, error: "Expected an http or https URL." }).optional(),
    issuer: oneOrMore.optional(),
    audience: oneOrMore.optional(),
    /** By default, every algorithm that suits the kind of key. */
    algorithms: z
      .array(z.enum([...secretAlgorithms, ...publicKeyAlgorithms]))
      .min(1)
      .optional(),
    clockToleranceSeconds: z.int().min(0).default(0),
    /** How long a fetched key set is trusted. */
    jwksMaxAgeMs: z.int().positive().default(600_000),
    /** The minimum time between fetches of the key set that are caused by tokens with an unknown key. */
    jwksCooldownMs: z.int().min(0).default(1000),
  })
  .superRefine(({ secret, publicKey, jwksUrl, algorithms = [] }, context) => {
    const refuse = (message: string, ...path: string[]) =>
      context.addIssue({ code: "custom", message, path });
    if ([secret, publicKey, jwksUrl].filter((key) => key !== undefined).length !== 1)
      return refuse("Give exactly one of secret, publicKey and jwksUrl. Is an environment variable unset?");
    if (secret?.includes("-----BEGIN "))
      refuse("Whoever has this PEM text could sign with it as a secret. Give it as publicKey.", "secret");
    const unfit = algorithms.find((name) => name.startsWith("HS") !== (secret !== undefined));
    if (unfit) refuse(`${unfit} needs ${secret ? "publicKey or jwksUrl" : "a secret"}.`, "algorithms");
  });

export const refusalCodes = ["UNAUTHENTICATED", "FORBIDDEN", "RATE_LIMITED"] as const;

export interface AuthenticateContext {
  /** The claims of the request's verified token, when `auth.jwt` is set and there is one. */
  readonly claims: Readonly<Record<string, WireValue>> | undefined;
  /** Runs raw SQL. No role, tenant or table rule applies to it. */
  sql(query: SQL): Promise<WireValue[]>;
  /** Refuses the request, with a message that the client is shown. It throws, and catching that changes nothing. */
  refuse(code: (typeof refusalCodes)[number], message: string): never;
}

type Found = Readonly<Record<string, unknown>> | null | undefined;

/** Returns the caller's claims, or nothing if the request has no credentials. Throw to refuse the request. */
export type Authenticate = (request: Request, context: AuthenticateContext) => Found | Promise<Found>;

export const auth = z.strictObject({
  jwt: jwt.optional(),
  authenticate: callback<Authenticate>().optional(),
  /** A claim's name, or a dotted path to it. It holds one role or a list. */
  roleClaim: text.default("role"),
  /** The claim that lists `table:action` grants. A token has none unless this names it. */
  permissionsClaim: text.optional(),
  /** The role of a request with no credentials, which is otherwise refused. */
  anonymousRole: text.optional(),
});

export type AuthSettings = z.output<typeof auth>;
export type JwtSettings = z.output<typeof jwt>;
