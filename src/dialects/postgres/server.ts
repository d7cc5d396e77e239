import postgres from "postgres";
import { messageOf, StartupError } from "../../core/errors.js";
import {
  type ConnectionOptions,
  type Database,
  DatabaseError,
  type Rows,
  type Session,
  type Transaction,
} from "../contract.js";
import { typeByObjectId } from "./column-types.js";
import { outputSettings, postgresDialect } from "./dialect.js";
import { translateError } from "./errors.js";
import { introspect } from "./introspect.js";
import { runTransaction } from "./transaction.js";

const connectTimeoutSeconds = 10;
/** "rowg" in ASCII. It keeps our advisory locks apart from the application's. */
const leaseClass = 0x726f7767;
const keepText = () => null;
const unchanged = (text: string) => text;

function rethrow(error: unknown): never {
  throw translateError(error);
}

function sessionOn(client: Pick<postgres.Sql, "unsafe">): Session {
  return {
    run: (text, parameters) =>
      client
        .unsafe(text, parameters as (string | null)[], { prepare: true, simple: false })
        .values()
        .parsers(keepText)
        .then(undefined, rethrow) as unknown as Promise<Rows>,
  };
}

function transactionOn(client: postgres.TransactionSql): Transaction {
  return {
    ...sessionOn(client),
    savepoint: (work) =>
      runTransaction((body) => client.savepoint((inner) => body(transactionOn(inner))), work, false),
  };
}

/** Holds an advisory lock on a connection of its own. Numbers are tried in random order, so a freed one rests. */
async function leaseOn(client: postgres.Sql, count: number): Promise<number> {
  const [row] = await client`
    select number from (select generate_series(0, ${count - 1}::int) as number order by random() offset 0) as numbers
    where pg_try_advisory_lock(${leaseClass}::int, number) limit 1`.catch(rethrow);
  if (row) return row.number;
  throw new DatabaseError("UNAVAILABLE", `All ${count} snowflake node numbers are in use.`);
}

/** Connects to a PostgreSQL server through a postgres.js pool, and fails at once if it cannot. */
export async function openServer(url: string, options: ConnectionOptions): Promise<Database> {
  const pool = createPool(url, options);
  const { host, port, database } = pool.options;
  const address = host.map((name, index) => `${name}:${port[index]}`).join(",");
  try {
    await pool`select 1`;
  } catch (error) {
    await pool.end({ timeout: 0 });
    throw new StartupError(`Cannot connect to PostgreSQL at ${address}: ${connectionProblem(error)}.`);
  }

  const session = sessionOn(pool);
  let holder: postgres.Sql | undefined;
  return {
    dialect: postgresDialect,
    description: `PostgreSQL database "${database}" at ${address}`,
    run: session.run,
    describe: (rows) =>
      ((rows as unknown as postgres.RowList<[]>).columns ?? []).map(({ name, type }) => ({
        name,
        type: typeByObjectId(type),
      })),
    async introspect(schemas, functions) {
      // The catalog's size is not the client's doing, and compiling this query costs more than running it.
      return pool.begin("read only", async (client) => {
        await client`select set_config('statement_timeout', '0', true), set_config('jit', 'off', true)`;
        return introspect(sessionOn(client), schemas, functions);
      });
    },
    transaction: (mode, work) =>
      runTransaction(
        (body) =>
          pool.begin(mode === "snapshot" ? "isolation level repeatable read read only" : "", (client) =>
            body(transactionOn(client)),
          ),
        work,
        mode === "write",
      ),
    async lease(count) {
      await holder?.end({ timeout: 0 });
      const lease = { number: 0, held: true };
      const onclose = () => {
        lease.held = false;
      };
      holder = createPool(url, { ...options, poolSize: 1 }, { max_lifetime: null, idle_timeout: 0, onclose });
      lease.number = await leaseOn(holder, count);
      return lease;
    },
    async close() {
      await Promise.all([pool.end({ timeout: 5 }), holder?.end({ timeout: 0 })]);
    },
  };
}

/** A stray "/", "?" or "#" in a password would move the rest of it into a host or database name, which messages repeat. */
function isWellFormed(url: string): boolean {
  const [, authority = "", rest = ""] = /^[^/]*\/\/([^/?#]*)(.*)$/s.exec(url) ?? [];
  const hosts = authority.slice(authority.lastIndexOf("@") + 1).split(",");
  const strayAt = /^[^=]*@/.test(rest) || (!authority.includes("@") && /^[^?]*@/.test(rest));
  return !strayAt && hosts.every((host) => /^(\[[^\]]*\]|[^:]*)(:\d{0,5})?$/.test(host));
}

function createPool(
  url: string,
  { poolSize, statementTimeoutMs }: ConnectionOptions,
  more: postgres.Options<never> = {},
): postgres.Sql {
  if (!isWellFormed(url)) {
    throw new StartupError(
      "The database URL is not understood. Check its port, and percent-encode any / ? # or @ in the password.",
    );
  }
  const keys = [...new URLSearchParams(url.split("?")[1]).keys()];
  const fixed = keys.find((key) =>
    Object.keys(outputSettings).some((name) => name.toLowerCase() === key.toLowerCase()),
  );
  if (fixed)
    throw new StartupError(
      `The database URL sets ${fixed}, which Rowgate must set itself to read values exactly. Remove it.`,
    );
  if (keys.includes("schema"))
    throw new StartupError(
      'The database URL has a "schema" parameter, which PostgreSQL does not know. Use --schema.',
    );
  try {
    return postgres(url, {
      ...more,
      max: poolSize,
      fetch_types: false,
      connect_timeout: connectTimeoutSeconds,
      queue_timeout: statementTimeoutMs / 1000,
      // The server's own timeout cannot end a statement when the server has stopped answering. This one
      // also counts the wait for a connection, and the wait behind another statement.
      query_timeout: Math.min((3 * statementTimeoutMs) / 1000 + connectTimeoutSeconds, 2_000_000),
      onnotice: () => {},
      // Parameters arrive as text. The driver's own JSON serializer would quote them a second time.
      types: { json: { to: 114, from: [114, 3802], serialize: unchanged, parse: unchanged } },
      connection: { application_name: "rowgate", statement_timeout: statementTimeoutMs, ...outputSettings },
    }) as postgres.Sql;
  } catch (error) {
    throw new StartupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
}

function connectionProblem(error: unknown): string {
  switch ((error as { code?: string }).code) {
    case "ECONNREFUSED":
      return "the connection was refused (is the server running on that port?)";
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return "the host name was not found";
    case "CONNECT_TIMEOUT":
      return `there was no answer within ${connectTimeoutSeconds} seconds`;
    case "CONNECTION_CLOSED":
    case "PROTOCOL_ERROR":
      return "what answers there closed the connection or is not PostgreSQL";
    default:
      return messageOf(error).replace(/\s+/g, " ").replace(/\.$/, "");
  }
}
