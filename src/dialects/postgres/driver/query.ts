import type postgres from "postgres";
import type { Row, Rows } from "../../contract.js";
import { keepText } from "./ascii-parser.js";

export type Client = Pick<postgres.Sql, "unsafe">;

/** The part of a driver's query that is used here. `state` is set when it is given to a connection. */
export interface Query<T> extends PromiseLike<T> {
  readonly state?: unknown;
  cancel(): Promise<void>;
  forEach(take: (row: Row) => void): unknown;
}

export const queryOn = (client: Client, text: string, parameters: readonly unknown[]) =>
  client
    .unsafe(text, parameters as string[], { prepare: true, simple: false })
    .values()
    .parsers(keepText) as unknown as Query<Rows>;

/**
 * Sends queries in one round trip and one transaction. The driver refuses a query that already has a `then`
 * callback, so callbacks must be added afterwards.
 */
export const batchOf = (pool: postgres.Sql, queries: readonly Query<Rows>[]) =>
  pool.batch(queries as never) as unknown as Query<Rows[]>;

/** Adds the driver's row count and column descriptions to rows that were collected one by one. */
export const withResultMetadata = (rows: Row[], { count, columns }: Rows & { columns?: unknown }): Rows =>
  Object.assign(rows, { count, columns });
