import type postgres from "postgres";
import type { RequestState } from "../../../core/request-state.js";
import type { Row, Rows, SqlParameters, StatementTraits } from "../../contract.js";
import { keepText } from "./ascii-parser.js";

/** The pool, or one connection that is reserved from it. */
export type Client = Pick<postgres.Sql, "unsafe" | "typed" | "batch">;

/** The arguments of `Session.run`. */
export interface Request {
  text: string;
  parameters: SqlParameters;
  requestState?: RequestState;
  traits?: StatementTraits;
}

/** The part of a driver's query that is used here. */
export interface Query<T> extends PromiseLike<T> {
  /** Set when the query is given to a connection. */
  readonly state?: unknown;
  /** Set when the server has completed the query, even if a later one in its batch fails. */
  readonly statement?: unknown;
  cancel(): Promise<void>;
  forEach(take: (row: Row) => void): unknown;
}

/**
 * PostgreSQL infers a parameter of the type `unknown` just as it does one with no type. The driver takes it for a
 * given type, and so does not spend a round trip on asking for the types before it sends the values.
 */
const unknownType = 705;

/** A statement that is not prepared is parsed and planned for each run, with that run's values. */
export function queryOn(client: Client, text: string, parameters: readonly unknown[], prepare: boolean) {
  const values = prepare ? parameters : parameters.map((value) => client.typed(value, unknownType));
  return client
    .unsafe(text, values as string[], { prepare, simple: false })
    .values()
    .parsers(keepText) as unknown as Query<Rows>;
}

/**
 * Sends queries in one round trip. The server skips those that follow a failed one, and outside a transaction block
 * they form one transaction. The driver refuses a query that already has a `then` callback, so callbacks must be
 * added afterwards.
 */
export const batchOf = (client: Client, queries: readonly Query<Rows>[]) =>
  client.batch(queries as never) as unknown as Query<Rows[]>;

/** Adds the driver's row count and column descriptions to rows that were collected one by one. */
export const withResultMetadata = (rows: Row[], { count, columns }: Rows & { columns?: unknown }): Rows =>
  Object.assign(rows, { count, columns });
