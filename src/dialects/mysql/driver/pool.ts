import type { Connection } from "mysql2";
import { messageOf, StartupError } from "../../../core/errors.js";
import { Semaphore, type WaitLimit } from "../../../core/semaphore.js";
import { withTimeout } from "../../../core/timeout.js";
import { alreadyClosed, poolExhausted } from "../../common/errors.js";
import { OutageDetector } from "../../common/outage-detector.js";
import { OutageLog } from "../../common/outage-log.js";
import type { ConnectionOptions } from "../../contract.js";
import { MysqlConnection, type Server } from "./connection.js";
import { Connector } from "./connector.js";
import { codeOf, connectionProblem, unreachable } from "./errors.js";
import { configure, followServerZone, identityOf, SettingsNotKept } from "./session-settings.js";
import { type Address, noTimeoutMs } from "./url.js";

const closeTimeoutMs = 5000;
/** On a server that stays read-only, refused writes replace the pool's connections at most this often. */
const retireEveryMs = 1000;

/**
 * A pool of configured connections. The driver's own pool cannot give each connection a new password or its own
 * choice of TLS.
 */
export class Pool {
  readonly server: Server = {
    mariadb: false,
    version: "",
    answers: 0,
    wasWritable: false,
    interrupt: (connection) => void this.#interrupt(connection),
    report: (reason, state) => this.#log.report(reason, state),
    refusedWrite: (connection) => this.#retireConnections(connection),
  };
  readonly #connector: Connector;
  readonly #permits: Semaphore;
  readonly #waitLimit: WaitLimit;
  readonly #log: OutageLog;
  readonly #outage: OutageDetector;
  /** Every connection, whether idle, in use or dedicated. */
  readonly #open = new Set<MysqlConnection>();
  readonly #pooled = new Set<MysqlConnection>();
  readonly #idle: MysqlConnection[] = [];
  #retiredAt = 0;
  #closed = false;

  constructor(
    private readonly address: Address,
    private readonly options: ConnectionOptions,
  ) {
    const { poolSize, statementTimeoutMs, poolWaitMs = statementTimeoutMs, log } = options;
    const name = `The database at ${address.place}`;
    this.#connector = new Connector(address, options);
    this.#permits = new Semaphore(poolSize);
    this.#waitLimit = { ms: Math.min(poolWaitMs, noTimeoutMs), error: poolExhausted };
    this.#log = new OutageLog(name, log);
    this.#outage = new OutageDetector(
      async () => (await this.#connect(noTimeoutMs)).end(),
      (down) =>
        log?.({ type: "notice", message: `${name} ${down ? "cannot be reached" : "answers again"}.` }),
    );
  }

  /** Makes the first connection, and fills in the server's product and version. */
  async identifyServer(): Promise<void> {
    const { place, options } = this.address;
    try {
      const connection = this.#adopt(await this.#connector.open(), options.connectTimeout);
      const [row] = await connection.run("select version()");
      connection.end();
      const version = row?.[0] ?? "";
      Object.assign(this.server, { mariadb: /mariadb/i.test(version), version });
    } catch (error) {
      const problem = connectionProblem(error, options.connectTimeout);
      throw new StartupError(`Cannot connect to MySQL or MariaDB at ${place}: ${problem}.`);
    }
  }

  /** A connection outside the pool, with no time limit. The caller ends it. */
  async dedicatedConnection(): Promise<MysqlConnection> {
    return this.#setUp(await this.#connect(noTimeoutMs));
  }

  async use<T>(work: (connection: MysqlConnection) => Promise<T>): Promise<T> {
    this.#refuseIfUnavailable();
    const waiting = this.#permits.acquire(1, this.#waitLimit);
    const waitedMs = waiting ? await this.#waitFor(waiting) : 0;
    let connection = this.#takeIdle();
    if (!connection || connection.zoneExpiresAt <= Date.now())
      connection = await this.#prepare(connection, this.#waitLimit.ms - waitedMs);
    try {
      return await work(connection);
    } finally {
      this.#release(connection);
    }
  }

  /** Waits up to `closeTimeoutMs` for running statements, then destroys the remaining connections. */
  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.#outage.close();
    const drained = this.#permits.acquire(this.options.poolSize);
    if (drained) await withTimeout(closeTimeoutMs, drained, () => undefined);
    this.#connector.close();
    // A server logs each connection that closes without saying so.
    const ended = this.#idle.splice(0).map((connection) => connection.end());
    await withTimeout<unknown>(closeTimeoutMs, Promise.all(ended), () => undefined);
    for (const connection of this.#open) connection.destroy();
  }

  #refuseIfUnavailable(): void {
    if (this.#closed) throw alreadyClosed();
    if (this.#outage.down) throw unreachable(undefined);
  }

  /** Returns how long the wait for the permit took. */
  async #waitFor(permit: Promise<void>): Promise<number> {
    const startedAt = performance.now();
    await permit;
    try {
      this.#refuseIfUnavailable();
    } catch (error) {
      this.#permits.release();
      throw error;
    }
    return performance.now() - startedAt;
  }

  #takeIdle(): MysqlConnection | undefined {
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (!connection.broken) return connection;
      connection.destroy();
    }
    return undefined;
  }

  /**
   * Sets up a connection, or a new one, for a caller that holds a permit. If it fails or takes over `waitMs`, the
   * permit is released here.
   */
  #prepare(idle: MysqlConnection | undefined, waitMs: number): Promise<MysqlConnection> {
    const ready = (async () => {
      const connection = idle ?? (await this.#connect(this.options.statementTimeoutMs));
      this.#pooled.add(connection);
      return this.#setUp(connection);
    })();
    ready.catch(() => this.#permits.release());
    return withTimeout(Math.max(waitMs, 1), ready, () => {
      ready.then(
        (connection) => this.#release(connection),
        () => {},
      );
      throw poolExhausted();
    });
  }

  #release(connection: MysqlConnection): void {
    if (connection.broken) connection.destroy();
    else this.#idle.push(connection);
    this.#permits.release();
  }

  async #setUp(connection: MysqlConnection): Promise<MysqlConnection> {
    try {
      if (connection.session) await followServerZone(connection);
      else await configure(connection, this.server, this.options.readOnly);
      return connection;
    } catch (error) {
      connection.destroy();
      this.#log.report(`a connection could not be set up: ${messageOf(error)}`);
      // The caller's own statement was never sent.
      throw error instanceof SettingsNotKept ? error : unreachable(error);
    }
  }

  async #connect(timeoutMs: number): Promise<MysqlConnection> {
    const { answers } = this.server;
    try {
      return this.#adopt(await this.#connector.open(), timeoutMs);
    } catch (error) {
      if (this.#closed) throw alreadyClosed();
      this.#log.report(connectionProblem(error, this.address.options.connectTimeout), codeOf(error));
      // A server that refuses new connections, as after a change of password, may still serve the open ones.
      const silent = codeOf(error) === "ETIMEDOUT" && this.server.answers === answers;
      if (silent) for (const connection of this.#idle.splice(0)) connection.destroy();
      if (silent || this.#pooled.size === 0) void this.#outage.suspect();
      throw unreachable(error);
    }
  }

  #adopt(driver: Connection, timeoutMs: number): MysqlConnection {
    const limits = {
      statementTimeoutMs: timeoutMs,
      maxResponseBytes: timeoutMs === noTimeoutMs ? undefined : this.options.maxResponseBytes,
    };
    const connection = new MysqlConnection(driver, this.server, limits, () => {
      this.#open.delete(connection);
      this.#pooled.delete(connection);
    });
    this.#open.add(connection);
    return connection;
  }

  /**
   * After a failover the host name leads to the new writer, but open connections stay on the old one. That
   * includes the connection that holds a snowflake node, whose lock the new writer does not know.
   */
  #retireConnections(refused: MysqlConnection): boolean {
    if (refused.broken) return true;
    refused.broken = true;
    if (!refused.session?.writable && Date.now() < this.#retiredAt + retireEveryMs) return false;
    this.#retiredAt = Date.now();
    for (const connection of this.#open) connection.broken = true;
    for (const connection of this.#idle.splice(0)) void connection.end();
    return true;
  }

  async #interrupt(target: MysqlConnection): Promise<void> {
    let connection: MysqlConnection | undefined;
    try {
      connection = await this.#connect(noTimeoutMs);
      // The host name may now lead to another server, where the same id belongs to someone else.
      if ((await identityOf(connection)) === target.session?.identity)
        await connection.run(`kill query ${target.driver.threadId}`);
    } catch (error) {
      if (codeOf(error) === "ETIMEDOUT") target.markLost("QUERY_TIMEOUT");
    } finally {
      void connection?.end();
    }
  }
}
