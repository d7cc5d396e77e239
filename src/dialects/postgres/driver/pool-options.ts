import postgres from "postgres";
import { messageOf, StartupError } from "../../../core/errors.js";
import { passwordFor } from "../../common/password.js";
import type { ConnectionOptions } from "../../contract.js";
import { asciiType } from "./ascii-parser.js";
import type { Transport } from "./tls.js";
import type { Target } from "./url.js";

const unchanged = (text: string) => text;

export type PoolOptions = postgres.Options<never>;

/** How connections to one server are opened. */
export interface Handshake {
  transport: Transport;
  /** The settings in the start-up message. */
  startup: Record<string, string>;
  /** Whether other clients may get the same server connection, so that no session state may be left on it. */
  pooler: boolean;
  /** Whether the pooler keeps track of each client's prepared statements. */
  poolerPrepares?: boolean;
}

const loginOf = ({ options: { host, port, user } }: postgres.Sql) => ({
  host: host[0] as string,
  port: port[0] as number,
  user: user as string,
});

/** Creates a pool, which opens no connection yet. Call `useHandshake` before its first statement. */
export function createPool(target: Target, options: ConnectionOptions, more: PoolOptions = {}): postgres.Sql {
  const { poolSize, statementTimeoutMs, poolWaitMs = statementTimeoutMs, password } = options;
  const { connectTimeoutSeconds } = target;
  try {
    const pool: postgres.Sql = postgres(target.url, {
      onnotice: () => {},
      ssl: target.tls.transports[0],
      ...(target.primaryOnly && { target_session_attrs: "primary" }),
      ...more,
      ...(password && { pass: () => passwordFor(password, loginOf(pool)) }),
      max: poolSize,
      // A statement pipelined behind another waits out that one's locks, can be hit by its cancellation,
      // and hangs PgBouncer. It waits in the pool instead, for whichever connection comes free first.
      max_pipeline: 1,
      scheduler: false,
      fetch_types: false,
      connect_timeout: connectTimeoutSeconds,
      // The driver's default backoff grows to 20 seconds, which would delay recovery from an outage by as much.
      backoff: (retries) => Math.min(0.05 * retries, 0.5),
      queue_timeout: poolWaitMs / 1000,
      // The server's own timeout cannot end a statement when the server has stopped answering. This one
      // also counts the wait for a connection.
      query_timeout: Math.min((poolWaitMs + statementTimeoutMs) / 1000 + connectTimeoutSeconds, 2_000_000),
      // Parameters arrive as text. The driver's own JSON serializer would quote them a second time.
      types: {
        json: { to: 114, from: [114, 3802], serialize: unchanged, parse: unchanged },
        digits: asciiType as never,
      },
    }) as postgres.Sql;
    return pool;
  } catch (error) {
    throw new StartupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
}

/** The driver reads these options for each new connection or statement, so they can change in a running pool. */
export function useHandshake(pool: postgres.Sql, handshake: Handshake): void {
  const { transport, startup, pooler, poolerPrepares } = handshake;
  Object.assign(pool.options, {
    ssl: transport,
    connection: { application_name: "rowgate", ...startup },
    ...(pooler && !poolerPrepares && { prepare: false }),
  });
}
