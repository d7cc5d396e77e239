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
export interface Visit {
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
}
