import type { MemoryReservation } from "./memory.js";
import type { RequestState } from "./request-state.js";

/** Who a request acts for. */
export interface Caller {
  readonly claims: Readonly<Record<string, unknown>>;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** It showed credentials, and they were accepted. */
  readonly authenticated?: boolean;
  readonly roles?: readonly string[];
  /** Grants as `table:action`. */
  readonly permissions?: readonly string[];
  /** When its credentials stop being valid, in milliseconds since 1970. */
  readonly expiresAt?: number;
  /** Rowgate's own work, such as the SQL of `authenticate`. It runs as the connecting user, on the primary. */
  readonly trusted?: boolean;
  readonly requestState?: RequestState;
  /** What its request holds of the heap that all requests share. */
  readonly memory?: MemoryReservation;
}

export const noClaims: Caller["claims"] = Object.freeze({});
