import type { Log } from "./log.js";

/** One statement that a request ran. Its parameters are row values, so they must never be logged. */
export interface StatementRun {
  dialect: string;
  text: string;
  parameters: readonly (string | null)[];
  /** On the clock of `performance.now()`. */
  startedAt: number;
  durationMs: number;
  failure?: unknown;
}

/** The mutable state of one request, shared by its transport, the engine and the database driver. */
export interface RequestState {
  operationName?: string;
  operationType?: "query" | "mutation" | "subscription";
  /** The code of the first error in the response. */
  errorCode?: string;
  /** The transport sets this, and calls `onHangUp`, when the client disconnects or cancels. */
  hungUp?: boolean;
  onHangUp?: () => void;
  /** The replication position that a replica must have reached to serve this request's reads. */
  readAfter?: string;
  /** The primary's replication position after this request's commit. */
  wrote?: string;
  /** Called after each statement, when the request is logged, measured or traced. */
  onStatement?: (statement: StatementRun) => void;
  /** A log that adds this request's id to every event. Without it, the process's log is used. */
  log?: Log;
  /**
   * Returns the comment to put before each statement. Requests with different comments never share a
   * statement.
   */
  sqlComment?: () => string;
  /**
   * Set when the request asked for its SQL. It returns the response's `extensions`. Such a request shares no
   * statement with others.
   */
  explain?: () => Promise<Record<string, unknown>>;
}

export function hangUp(requestState: RequestState): void {
  requestState.hungUp = true;
  requestState.onHangUp?.();
}

/** Calls `act` once `delayMs` have passed since the client hung up. The returned function cancels that. */
export function afterHangUp(requestState: RequestState, delayMs: number, act: () => void): () => void {
  const earlier = requestState.onHangUp;
  let timer: NodeJS.Timeout | undefined;
  // A later statement's listener may keep a reference to this one. Clearing `pending` lets `act`, and the
  // rows that it refers to, be garbage-collected.
  let pending: typeof act | undefined = act;
  const own = () => {
    earlier?.();
    if (pending) timer = setTimeout(pending, delayMs).unref();
  };
  requestState.onHangUp = own;
  return () => {
    pending = undefined;
    clearTimeout(timer);
    if (requestState.onHangUp === own) requestState.onHangUp = earlier;
  };
}

/** The request header that asks for SQL, timings and query plans. */
export const explainHeader = "x-rowgate-explain";

/**
 * Records the code of the first error in a serialized response. The pattern cannot match inside a JSON
 * string, where its quotes would be escaped.
 */
export function recordErrorCode(requestState: RequestState | undefined, body: string): void {
  if (requestState && body.startsWith('{"errors"'))
    requestState.errorCode = /"extensions":\{"code":"(\w+)"/.exec(body)?.[1];
}
