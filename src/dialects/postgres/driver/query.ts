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

/** One round trip and one transaction. It refuses a query that already has a callback, but serves one that is added afterwards. */
export const batchOf = (pool: postgres.Sql, queries: readonly Query<Rows>[]) =>
  pool.batch(queries as never) as unknown as Query<Rows[]>;

/** Rows that were taken one by one, with what the driver says of their statement. */
export const withResultMetadata = (rows: Row[], { count, columns }: Rows & { columns?: unknown }): Rows =>
  Object.assign(rows, { count, columns });
