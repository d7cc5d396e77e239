import { z } from "zod";

export interface ClaimOptions {
  /** An empty list is a list like any other. Without this, it denies access as a missing claim does. */
  allowEmpty?: boolean;
}

export interface Claim extends ClaimOptions {
  $claim: string;
}

/** Stands for one of the caller's claims, as in `fill: { on: "create", value: claim("sub") }`. */
export function claim(name: string, options: ClaimOptions = {}): Claim {
  return { $claim: name, ...options };
}

/** The keys that `claim()` adds for its options. */
export const claimOptions = { allowEmpty: z.boolean().optional() };
