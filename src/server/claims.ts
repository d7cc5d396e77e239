import type { AuthSettings } from "../config/auth.js";
import type { Caller } from "../core/caller.js";
import { RequestError } from "../core/errors.js";
import { isRecord } from "../core/json.js";

/** The part of a caller that its credentials decide. */
export type Standing = Pick<Caller, "claims" | "authenticated" | "roles" | "permissions" | "expiresAt">;

export const unauthenticated = (message: string) => new RequestError("UNAUTHENTICATED", { message });

/** A claim by its name or, when there is none of that name, by a dotted path. Names are often URLs. */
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

function namesIn(value: unknown): string[] {
  return [value]
    .flat()
    .filter((each) => (typeof each === "string" && each !== "") || Number.isSafeInteger(each))
    .map(String);
}

/**
 * What accepted claims amount to. The server's own code can give `permissions`. In a token that name
 * could mean anything, so there it counts only when `permissionsClaim` says so.
 */
export function standingOf(
  auth: AuthSettings | undefined,
  claims: Caller["claims"],
  source: "token" | "code",
  expiresAt?: number,
): Standing {
  const named = auth?.permissionsClaim === undefined ? undefined : claimAt(claims, auth.permissionsClaim);
  const granted = named ?? (source === "code" ? claims.permissions : undefined);
  // OAuth's `scope` is one text with spaces.
  const listed = typeof granted === "string" ? granted.split(" ") : granted;
  return {
    claims,
    authenticated: true,
    roles: Object.freeze(namesIn(claimAt(claims, auth?.roleClaim ?? "role"))),
    permissions: listed === undefined ? undefined : Object.freeze(namesIn(listed)),
    expiresAt,
  };
}
