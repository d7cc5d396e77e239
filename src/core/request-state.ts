import type { Log } from "./log.js";

/** One statement that a request ran. The parameters are row values, so they go to no log. */
export interface StatementRun {
  text: string;
  parameters: readonly (string | null)[];
  /** On the clock of `performance.now()`. */
  startedAt: number;
  durationMs: number;
  failure?: unknown;
}

/** What travels with one request between its transport and the database. */
export interface RequestState {
  operationName?: string;
  operationType?: "query" | "mutation" | "subscription";
  /** The code of the first error in the response. */
  errorCode?: string;
  /** The transport sets it, and calls `onHangUp`, when the client stops waiting. */
  hungUp?: boolean;
  onHangUp?: () => void;
  /** The place in the primary's log that this client's reads must have reached. */
  readAfter?: string;
  /** The place in the primary's log after this request's commit. */
  wrote?: string;
  /** Told of each statement, when something watches this request. */
  onStatement?: (statement: StatementRun) => void;
  /** The log with this request's id on every event. Absent, the process's log serves. */
  log?: Log;
  /** Text to put before each statement. Requests whose comments differ share no statement. */
  sqlComment?: () => string;
  /** Present when the request asked for its SQL. It gives the response's `extensions`, and shares no statement. */
  explain?: () => Promise<Record<string, unknown>>;
}

export function hangUp(requestState: RequestState): void {
  requestState.hungUp = true;
  requestState.onHangUp?.();
}

/** Calls `act` a while after the client hangs up, unless the returned function is called first. */
export function afterHangUp(requestState: RequestState, delayMs: number, act: () => void): () => void {
  const earlier = requestState.onHangUp;
  let timer: NodeJS.Timeout | undefined;
  // A later statement's listener may keep this one, which must not keep the rows.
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

/** Notes the first error of a response that is JSON text already. Inside a string, these quotes would be escaped. */
export function recordErrorCode(requestState: RequestState | undefined, body: string): void {
  if (requestState && body.startsWith('{"errors"'))
    requestState.errorCode = /"extensions":\{"code":"(\w+)"/.exec(body)?.[1];
}
