import postgres from "postgres";
import { messageOf, StartupError } from "../../../core/errors.js";
import { networkProblem } from "../../common/errors.js";
import { passwordFor } from "../../common/password.js";
import type { ConnectionOptions } from "../../contract.js";
import { outputSettings } from "../dialect.js";
import { asciiType } from "./ascii-parser.js";
import { checkUrl } from "./url.js";

export const connectTimeoutSeconds = 10;
const unchanged = (text: string) => text;

export type PoolOptions = postgres.Options<never>;

/** The settings of each connection. Behind a pooler, they are applied to each transaction instead. */
export const sessionSettings = ({ statementTimeoutMs }: ConnectionOptions) => ({
  statement_timeout: String(statementTimeoutMs),
  // JIT compilation of a large statement can take longer than running it, and the timeout cannot interrupt it.
  jit: "off",
  ...outputSettings,
});

const loginOf = ({ options: { host, port, user } }: postgres.Sql) => ({
  host: host[0] as string,
  port: port[0] as number,
  user: user as string,
});

export function createPool(url: string, options: ConnectionOptions, more: PoolOptions = {}): postgres.Sql {
  checkUrl(url);
  const { poolSize, statementTimeoutMs, poolWaitMs = statementTimeoutMs, pooler, password } = options;
  try {
    const pool: postgres.Sql = postgres(url, {
      onnotice: () => {},
      ...more,
      ...(password && { pass: () => passwordFor(password, loginOf(pool)) }),
      max: poolSize,
      // A statement pipelined behind another waits out that one's locks, can be hit by its cancellation,
      // and hangs PgBouncer. It waits in the pool instead, for whichever connection comes free first.
      max_pipeline: 1,
      scheduler: false,
      ...(pooler && { prepare: false }),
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
      connection: { application_name: "rowgate", ...(!pooler && (sessionSettings(options) as object)) },
    }) as postgres.Sql;
    return pool;
  } catch (error) {
    throw new StartupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
}

export function connectionProblem(error: unknown): string {
  switch ((error as { code?: string }).code) {
    case "CONNECTION_DESTROYED":
      return "none of the hosts is of the kind wanted, which is a primary unless target_session_attrs says otherwise";
    case "08P01":
      return `${messageOf(error)} (behind PgBouncer, set database.pooler)`;
    case "QUEUE_TIMEOUT":
    case "CONNECT_TIMEOUT":
      return `there was no answer within ${connectTimeoutSeconds} seconds`;
    case "CONNECTION_CLOSED":
    case "PROTOCOL_ERROR":
      return "what answers there closed the connection or is not PostgreSQL";
    default:
      return networkProblem(error);
  }
}
