import type { Catalog, ColumnType, QualifiedName } from "../catalog/catalog.js";
import type { ErrorCode } from "../core/errors.js";
import type { Log } from "../core/log.js";
import type { RequestState } from "../core/request-state.js";
import type { Dialect } from "./contract.js";

export type { ReadBatcher as Gather } from "./multiplex.js";

/** One result row. Every value is the database's text form, so no driver can round it. */
export type Row = readonly (string | null)[];

/** A statement's parameters, each in the database's text form. */
export type SqlParameters = readonly (string | null)[];

export interface Rows extends ReadonlyArray<Row> {
  /** The rows a write touched. */
  readonly count: number;
}

/** Somewhere to run statements: the pool, or one transaction. Failures are `DatabaseError`s. */
export interface Session {
  /**
   * `visit` comes only with a read that one request waits for, so the driver may cancel it on a hang-up.
   * `commits` marks a write outside a transaction, which must not be reported as failed once it has run.
   * `repeatable` marks a read that does no harm when it is sent twice.
   */
  run(
    text: string,
    parameters: SqlParameters,
    requestState?: RequestState,
    commits?: boolean,
    repeatable?: boolean,
  ): Promise<Rows>;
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

/** One way to a database, for an operation's statements or its transaction. */
export interface Connector extends Session {
  /** Commits when `work` resolves and rolls back when it rejects. */
  transaction<T>(mode: TransactionMode, work: (transaction: Transaction) => Promise<T>): Promise<T>;
}

export interface ReadRoute {
  readonly access: Connector;
  /** Equal only for routes that see the same rows. */
  readonly key: string;
}

/** Settings of the database, by name, that last for one transaction. */
export type LocalSettings = Readonly<Record<string, string>>;

export interface RowSecurity {
  /** Every statement and transaction of the result runs under these settings. */
  withSettings(settings: LocalSettings): Connector;
  /** The views and inheriting tables that show protected rows without asking the caller's policies. */
  unprotectedViews(): Promise<QualifiedName[]>;
  /** The protected tables whose policies do not bind a role, or else the connecting user. */
  bypassedBy(role?: string): Promise<QualifiedName[]>;
}

export interface Replicas {
  /** A replica that has reached the position `after`, or else the primary. */
  reader(after: string | undefined, settings?: LocalSettings): ReadRoute;
  /** A position at or past every commit so far. It never rejects. */
  position(): Promise<string>;
  /** The last that `position` gave. */
  readonly latest: string | undefined;
}

export interface Database extends Connector {
  /** The schema to serve when the config names none. Without it, that is "public". */
  readonly defaultSchema?: string;
  readonly rowSecurity?: RowSecurity;
  readonly replicas?: Replicas;
  readonly dialect: Dialect;
  /** Names the database for people. It holds no password. */
  readonly description: string;
  introspect(schemas: readonly string[], functions: readonly string[]): Promise<Catalog>;
  /** The columns of a result that was not planned by us. */
  describe(rows: Rows): { name: string; type: ColumnType }[];
  /** Leases one of the numbers below `count` until the database is closed. */
  lease(count: number): Promise<Lease>;
  close(): Promise<void>;
}

export interface ConnectionOptions {
  poolSize: number;
  statementTimeoutMs: number;
  /** How long a statement may wait for a connection. */
  poolWaitMs?: number;
  /** A result is dropped as it arrives once it is larger than a response may be. */
  maxResponseBytes?: number;
  /** Connections are shared between transactions, so nothing may be left on one. */
  pooler?: boolean;
  /** The database must refuse every write, whatever SQL is sent. */
  readOnly?: boolean;
  replicas?: readonly string[];
  maxReplicaLagMs?: number;
  /** Told when a server goes or comes back. */
  log?: Log;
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
      /** It met another transaction and was undone. The engine runs it again when that is safe. */
      collided?: boolean;
      /** It failed only because an earlier statement of its transaction had. */
      collateral?: boolean;
      /** The database ran out of memory or space, which this very statement may have used up. */
      exhausted?: boolean;
      /** The statement may have reached the database before the connection was lost. */
      inFlight?: boolean;
      /** The database's own error code, for the log. */
      state?: string;
    } = {},
  ) {
    super(message);
  }

  /** Whether it would have met any statement, and so holds for all the callers that shared this one. */
  get isOutage(): boolean {
    return this.code === "UNAVAILABLE" && !this.facts.collided && !this.facts.exhausted;
  }
}
