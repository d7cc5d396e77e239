import type { Caller } from "./caller.js";
import { RequestError } from "./errors.js";
import { ExactNumber, isRecord } from "./json.js";

/**
 * Returns the claim of this exact name, or else follows the name as a dotted path. Claim names are often
 * URLs, which contain dots.
 */
export function claimAt(claims: Caller["claims"], path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path];
  for (let dot = path.indexOf("."); dot !== -1; dot = path.indexOf(".", dot + 1)) {
    const name = path.slice(0, dot);
    const inner = Object.hasOwn(claims, name) ? claims[name] : undefined;
    const found = isRecord(inner) ? claimAt(inner, path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

export const isScalarClaim = (claim: unknown) =>
  claim instanceof ExactNumber || ["string", "number", "boolean", "bigint"].includes(typeof claim);

const isValue = (claim: unknown) => claim !== "" && isScalarClaim(claim);

class EmptyListClaim extends Error {
  constructor(readonly claim: string) {
    super(`The claim ${claim} is an empty list.`);
  }
}

/**
 * Returns a claim that is a value or a list of values, and throws for any other. An empty one is refused, because
 * `startsWith: ""` and `notIn: []` would match every row.
 */
export function usableClaim(claims: Caller["claims"], name: string, allowEmpty = false): unknown {
  const claim = claimAt(claims, name);
  if (Array.isArray(claim) && claim.length === 0 && !allowEmpty) throw new EmptyListClaim(name);
  if (Array.isArray(claim) ? claim.every(isValue) : isValue(claim)) return claim;
  throw new Error(`The claim ${name} is missing.`);
}

/** The error for a request whose claim could not be used. `cause` is what reading the claim threw. */
export function claimDenial(message: string, cause: unknown): RequestError {
  const hint =
    cause instanceof EmptyListClaim
      ? `The list is empty. To accept that, write claim(${JSON.stringify(cause.claim)}, { allowEmpty: true }) in the config.`
      : undefined;
  return new RequestError("FORBIDDEN", { message, hint });
}
