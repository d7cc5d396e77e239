/** Who a request acts for. */
export interface Caller {
  readonly claims: Readonly<Record<string, unknown>>;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

export const noClaims: Caller["claims"] = Object.freeze({});
