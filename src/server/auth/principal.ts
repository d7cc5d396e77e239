import type { AuthSettings } from "../../config/sections/auth.js";
import type { Caller } from "../../core/caller.js";
import { claimAt } from "../../core/claims.js";
import { RequestError } from "../../core/errors.js";

/** The part of a `Caller` that follows from its credentials. */
export type Principal = Pick<Caller, "claims" | "authenticated" | "roles" | "permissions" | "expiresAt">;

export const unauthenticated = (message: string) => new RequestError("UNAUTHENTICATED", { message });

function namesIn(value: unknown): string[] {
  return [value]
    .flat()
    .filter((each) => (typeof each === "string" && each !== "") || Number.isSafeInteger(each))
    .map(String);
}

/**
 * Reads the roles and permissions from accepted claims. Claims from the server's own code may set
 * `permissions`. In a token that claim could mean anything, so it counts only when `auth.permissionsClaim`
 * names it.
 */
export function principalOf(
  auth: AuthSettings | undefined,
  claims: Caller["claims"],
  source: "token" | "code",
  expiresAt?: number,
): Principal {
  const named = auth?.permissionsClaim === undefined ? undefined : claimAt(claims, auth.permissionsClaim);
  const granted = named ?? (source === "code" ? claims.permissions : undefined);
  // OAuth's `scope` claim is one string, separated by spaces.
  const listed = typeof granted === "string" ? granted.split(" ") : granted;
  return {
    claims,
    authenticated: true,
    roles: Object.freeze(namesIn(claimAt(claims, auth?.roleClaim ?? "role"))),
    permissions: listed === undefined ? undefined : Object.freeze(namesIn(listed)),
    expiresAt,
  };
}
