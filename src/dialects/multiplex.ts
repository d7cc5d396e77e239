import type { Rows, SqlParameters } from "./session.js";

export type { SqlParameters };

/** Turns many runs of one SELECT into one statement. */
export interface Multiplexer {
  /** How many runs of this statement one merged statement can hold. */
  capacity(text: string, parameters: SqlParameters): number;
  /**
   * Each row of the result starts with the position, from 1, of the run that it belongs to, and a run's rows
   * keep their order. It stops at `mostRows`. Undefined when the statement cannot be merged.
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
  /** Runs any statement the way that this one would have been run. Failures are `DatabaseError`s. */
  send(text: string, parameters: SqlParameters): Promise<Rows>;
}

/** Takes over the sending of an operation's reads, so that it can join them with those of others. */
export type ReadBatcher = (read: PendingRead) => Promise<Rows>;
