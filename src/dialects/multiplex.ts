import type { RequestState } from "../core/request-state.js";
import type { Rows, SqlParameters } from "./session.js";

export type { SqlParameters };

/** Merges many runs of one SELECT, each with its own parameters, into one statement. */
export interface Multiplexer {
  /** How many runs of this statement one merged statement can hold. */
  capacity(text: string, parameters: SqlParameters): number;
  /**
   * Returns the merged statement, or undefined when this one cannot be merged. Each result row starts with the
   * position of its run, counted from 1, and a run's rows keep their order. The result is cut at `maxRows`.
   */
  merge(
    text: string,
    runs: readonly SqlParameters[],
    maxRows: number,
  ): { text: string; parameters: SqlParameters } | undefined;
}

/** A read that is about to be sent. */
export interface PendingRead {
  text: string;
  parameters: SqlParameters;
  /** Equal only for reads that may share a statement. */
  batchKey: unknown;
  multiplexer: Multiplexer | undefined;
  /**
   * Runs a statement with the connection and settings that this read would have used. It rejects with a
   * `DatabaseError`.
   */
  send(text: string, parameters: SqlParameters, cancellation?: RequestState): Promise<Rows>;
}

/** Sends an operation's reads on its behalf, so that it can batch them with those of other operations. */
export type ReadBatcher = (read: PendingRead) => Promise<Rows>;
