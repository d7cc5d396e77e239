import { z } from "zod";

export const callback = <Signature>() =>
  z.custom<Signature>((value) => typeof value === "function", "Expected a function.");

/** What every function in a config is told about the request. */
export interface RequestContext {
  readonly claims: Readonly<Record<string, unknown>>;
  /** The request's headers, by their lower-case names. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

/** A row, an input or a value in its wire form. Its type depends on the user's database. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would force a cast into every config function
export type WireValue = any;
