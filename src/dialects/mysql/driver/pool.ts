import mysql, { type Connection, type PoolConnection } from "mysql2";
import { StartupError } from "../../../core/errors.js";
import { withTimeout } from "../../../core/timeout.js";
import { alreadyClosed, poolExhausted } from "../../common/errors.js";
import { type ConnectionOptions, DatabaseError } from "../../contract.js";
import { keepText, MysqlConnection, type ServerInfo } from "./connection.js";
import { connectionProblem, unreachable } from "./errors.js";
import { configure, followServerZone } from "./session-settings.js";
import type { Address } from "./url.js";

const connectTimeoutSeconds = 10;
const closeTimeoutMs = 5000;
const noTimeoutMs = 2 ** 30;

/** The driver's pool, with each connection set up and a limit on the wait for one. */
export class Pool {
  readonly server: ServerInfo = {
    mariadb: false,
    maxPacketBytes: Infinity,
    interrupt: (threadId) => void this.#interrupt(threadId).catch(() => {}),
  };
  readonly #driverOptions: mysql.ConnectionOptions;
  readonly #pool: mysql.Pool;
  readonly #connections = new WeakMap<PoolConnection, MysqlConnection>();
  readonly #open = new Map<Connection, MysqlConnection>();
  /** The driver never answers for a connection that is destroyed while it opens, so `close` does. */
  readonly #opening = new Set<(error: DatabaseError) => void>();
  #closed = false;

  constructor(
    private readonly address: Address,
    private readonly options: ConnectionOptions,
  ) {
    this.#driverOptions = {
      ...address.options,
      charset: "utf8mb4",
      connectTimeout: connectTimeoutSeconds * 1000,
      connectAttributes: { program_name: "rowgate" },
      // With FOUND_ROWS, an update counts the rows that it matched, though it may have changed none.
      flags: ["FOUND_ROWS", "-LOCAL_FILES"],
      enableKeepAlive: true,
      rowsAsArray: true,
      typeCast: keepText,
      supportBigNumbers: true,
      trace: false,
    };
    this.#pool = mysql.createPool({ ...this.#driverOptions, connectionLimit: options.poolSize });
  }

  /** Makes the first connection, fills in `server`, and returns the server's version. */
  async readServerVersion(): Promise<string> {
    try {
      const connection = await this.#connect(connectTimeoutSeconds * 1000);
      const [row] = await connection.run("select version(), @@max_allowed_packet");
      connection.driver.end(() => {});
      const version = row?.[0] ?? "";
      Object.assign(this.server, { mariadb: /mariadb/i.test(version), maxPacketBytes: Number(row?.[1]) });
      return version;
    } catch (error) {
      const problem = connectionProblem(error, connectTimeoutSeconds);
      throw new StartupError(`Cannot connect to MySQL or MariaDB at ${this.address.place}: ${problem}.`);
    }
  }

  /** A connection outside the pool, with no time limit. The caller ends it. */
  async dedicatedConnection(): Promise<MysqlConnection> {
    const connection = await this.#connect(noTimeoutMs).catch((error) => Promise.reject(unreachable(error)));
    return this.#setUp(connection, noTimeoutMs);
  }

  async use<T>(work: (connection: MysqlConnection) => Promise<T>): Promise<T> {
    let connection = await this.#take();
    if (connection.zoneExpiresAt <= Date.now())
      connection = await this.#setUp(connection, this.options.statementTimeoutMs);
    try {
      return await work(connection);
    } finally {
      if (connection.broken) this.#drop(connection.driver);
      else (connection.driver as PoolConnection).release();
    }
  }

  /** Waits up to `closeTimeoutMs` for running statements, then destroys the remaining connections. */
  async close(): Promise<void> {
    const ended = new Promise((resolve) => this.#pool.end(resolve));
    await withTimeout(closeTimeoutMs, ended, () => undefined);
    this.#closed = true;
    for (const fail of this.#opening) fail(alreadyClosed());
    for (const driver of this.#open.keys()) this.#drop(driver);
  }

  #take(): Promise<MysqlConnection> {
    const { statementTimeoutMs, poolWaitMs = statementTimeoutMs } = this.options;
    return new Promise((resolve, reject) => {
      let waiting = true;
      const timer = setTimeout(
        () => {
          waiting = false;
          reject(poolExhausted());
        },
        Math.min(poolWaitMs, noTimeoutMs),
      );
      this.#pool.getConnection((error, driver) => {
        clearTimeout(timer);
        if (error) return reject(unreachable(error));
        if (!waiting) return driver.release();
        let connection = this.#connections.get(driver);
        if (!connection) {
          connection = this.#adopt(driver, statementTimeoutMs);
          this.#connections.set(driver, connection);
        }
        resolve(connection);
      });
    });
  }

  async #setUp(connection: MysqlConnection, timeoutMs: number): Promise<MysqlConnection> {
    try {
      if (connection.zoneExpiresAt === 0)
        await configure(connection, this.server.mariadb, timeoutMs, this.options.readOnly);
      await followServerZone(connection);
      return connection;
    } catch (error) {
      this.#drop(connection.driver);
      // The caller's own statement was never sent.
      throw error instanceof DatabaseError && error.facts.inFlight ? unreachable(error) : error;
    }
  }

  #connect(timeoutMs: number): Promise<MysqlConnection> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw alreadyClosed();
      const driver = mysql.createConnection(this.#driverOptions);
      const connection = this.#adopt(driver, timeoutMs);
      this.#opening.add(reject);
      driver.connect((error) => {
        this.#opening.delete(reject);
        if (!error) return resolve(connection);
        this.#drop(driver);
        reject(error);
      });
    });
  }

  #adopt(driver: Connection, timeoutMs: number): MysqlConnection {
    const connection = new MysqlConnection(driver, this.server, {
      statementTimeoutMs: timeoutMs,
      maxResponseBytes: timeoutMs === noTimeoutMs ? undefined : this.options.maxResponseBytes,
    });
    const gone = (error?: { code?: string }) => {
      connection.markLost(error?.code);
      this.#open.delete(driver);
    };
    this.#open.set(driver, connection);
    driver.on("error", gone).on("end", gone);
    return connection;
  }

  #drop(driver: Connection): void {
    this.#open.get(driver)?.markLost();
    this.#open.delete(driver);
    driver.destroy();
    // The driver only closes its own half, and a server that has stopped answering never closes the other.
    (driver as { stream?: { destroy(): void } }).stream?.destroy();
  }

  async #interrupt(threadId: number): Promise<void> {
    const { driver } = await this.#connect(noTimeoutMs);
    driver.query(`kill query ${threadId}`, () => driver.end(() => {}));
  }
}
