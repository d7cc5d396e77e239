import type { Catalog, ColumnType } from "../catalog/catalog.js";
import type { ErrorCode } from "../core/errors.js";
import type { Visit } from "../core/visit.js";
import type { Dialect } from "./contract.js";

/** One result row. Every value is the database's text form, so no driver can round it. */
export type Row = readonly (string | null)[];

export interface Rows extends ReadonlyArray<Row> {
  /** The rows a write touched. */
  readonly count: number;
}

/** Somewhere to run statements: the pool, or one transaction. Failures are `DatabaseError`s. */
export interface Session {
  run(text: string, parameters: readonly (string | null)[], visit?: Visit): Promise<Rows>;
}

export interface Transaction extends Session {
  /** Undoes what `work` wrote when it rejects, and leaves the transaction usable. */
  savepoint<T>(work: (inner: Transaction) => Promise<T>): Promise<T>;
}

/** A number that no other process on this database holds. */
export interface Lease {
  readonly number: number;
  /** False once the connection that held it is gone. */
  readonly held: boolean;
}

export type TransactionMode = "write" | "snapshot";

export interface Database extends Session {
  readonly dialect: Dialect;
  /** Names the database for people. It holds no password. */
  readonly description: string;
  introspect(schemas: readonly string[], functions: readonly string[]): Promise<Catalog>;
  /** The columns of a result that was not planned by us. */
  describe(rows: Rows): { name: string; type: ColumnType }[];
  /** Commits when `work` resolves and rolls back when it rejects. */
  transaction<T>(mode: TransactionMode, work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** Leases one of the numbers below `count` until the database is closed. */
  lease(count: number): Promise<Lease>;
  close(): Promise<void>;
}

export interface ConnectionOptions {
  poolSize: number;
  statementTimeoutMs: number;
}

/** A driver's failure, with the SQL, the parameters and the row values left out of its message. */
export class DatabaseError extends Error {
  override readonly name = "DatabaseError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly facts: {
      schema?: string;
      table?: string;
      column?: string;
      constraint?: string;
      domain?: string;
      /** The position, from 0, of the parameter that the database could not read. */
      parameter?: number;
      /** The values that broke a key, joined by ", ". They may be a row's: never show them. */
      key?: string;
      hint?: string;
      /** It met another transaction, and may succeed when it is run again. */
      collided?: boolean;
      /** It failed only because an earlier statement of its transaction had. */
      collateral?: boolean;
      /** The statement may have reached the database before the connection was lost. */
      inFlight?: boolean;
      /** The database's own error code, for the log. */
      state?: string;
    } = {},
  ) {
    super(message);
  }
}
