import { setImmediate as yieldToEventLoop } from "node:timers/promises";
import { Semaphore } from "../../../core/semaphore.js";
import { alreadyClosed } from "../../common/errors.js";
import { DatabaseError, type Rows, type SqlParameters, type Transaction } from "../../contract.js";
import { retryWhileBusy } from "./busy-retry.js";
import { Connection, type DatabaseFile } from "./connection.js";
import type { ConstraintFinder } from "./constraints.js";
import { lockTimeout } from "./errors.js";
import { OpenTransaction } from "./transaction.js";

const settings = [
  "foreign_keys = on",
  "recursive_triggers = off",
  // Spilling changed pages to the file would lock readers out until the commit.
  "cache_spill = off",
];

const maxGroupSize = 256;

/** A write that is a single statement, outside any transaction. */
interface SingleWrite {
  text: string;
  parameters: SqlParameters;
  resolve(rows: Rows): void;
  reject(error: unknown): void;
}

/** SQLite's one writing connection, and the lock that its writes queue for. */
export class SqliteWriter {
  #connection?: Connection;
  #closed = false;
  readonly #lock = new Semaphore(1);
  /** The single-statement writes that will share the next commit. */
  #group?: SingleWrite[];

  constructor(
    private readonly file: DatabaseFile,
    private readonly timeoutMs: number,
    private readonly constraints: ConstraintFinder,
  ) {}

  async #exclusively<T>(work: () => Promise<T>): Promise<T> {
    const waiting = this.#lock.acquire(1, { ms: this.timeoutMs, error: lockTimeout });
    // SQLite's statements block the event loop, so between two queued writes it is given to the readers.
    await waiting?.then(() => yieldToEventLoop());
    try {
      return await work();
    } finally {
      this.#lock.release();
    }
  }

  /**
   * Runs `work` in a transaction. BEGIN IMMEDIATE takes the file's write lock first, so that no statement
   * fails half-way because of another process.
   */
  async #committed<T>(work: (connection: Connection) => T | Promise<T>): Promise<T> {
    const connection = await retryWhileBusy(this.timeoutMs, () => {
      if (this.#closed) throw alreadyClosed();
      this.#connection ??= new Connection(this.file, settings);
      this.#connection.execute("begin immediate");
      return this.#connection;
    });
    try {
      const result = await work(connection);
      await retryWhileBusy(this.timeoutMs, () => connection.execute("commit")).catch((error) => {
        // After an I/O error the commit may or may not have reached the disk.
        if (error.facts?.state?.startsWith("SQLITE_IOERR"))
          throw new DatabaseError("OUTCOME_UNKNOWN", error.message, error.facts);
        if (error.code !== "FOREIGN_KEY_VIOLATION") throw error;
        throw this.constraints.explainCommit(error, connection, () => connection.rollBack());
      });
      return result;
    } finally {
      connection.rollBack();
    }
  }

  #query(connection: Connection, text: string, parameters: SqlParameters): Rows {
    try {
      return connection.query(text, parameters);
    } catch (error) {
      if (!(error instanceof DatabaseError && error.code.endsWith("_VIOLATION"))) throw error;
      const { table } = connection.prepare(text);
      throw this.constraints.explain(error, connection, table, () => connection.query(text, parameters));
    }
  }

  transaction<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    return this.#exclusively(() =>
      this.#committed((connection) =>
        new OpenTransaction(connection, this.timeoutMs, (text, parameters) =>
          this.#query(connection, text, parameters),
        ).perform(work),
      ),
    );
  }

  /**
   * Runs a single statement with group commit. The commit is most of a small write's time, so writes that
   * wait together share one. None is answered before that commit.
   */
  run(text: string, parameters: SqlParameters): Promise<Rows> {
    return new Promise((resolve, reject) => {
      const write = { text, parameters, resolve, reject };
      if (this.#group && this.#group.length < maxGroupSize) {
        this.#group.push(write);
        return;
      }
      const group = [write];
      const seal = () => {
        if (this.#group === group) this.#group = undefined;
      };
      this.#group = group;
      this.#exclusively(async () => {
        await yieldToEventLoop();
        seal();
        await this.#commitGroup(group);
      }).catch((error) => {
        seal();
        for (const each of group) each.reject(error);
      });
    });
  }

  async #commitGroup(group: readonly SingleWrite[]): Promise<void> {
    let began = false;
    try {
      const answers = await this.#committed((connection) => {
        began = true;
        return group.map((write) => this.#attempt(connection, write, group.length === 1));
      });
      for (const answer of answers) answer();
    } catch (error) {
      const shared = error instanceof DatabaseError && ["TIMEOUT", "OUTCOME_UNKNOWN"].includes(error.code);
      if (group.length === 1 || !began || shared) for (const write of group) write.reject(error);
      // One write rolled back the transaction or failed the commit. Each is retried alone, so that only that
      // one fails.
      else for (const write of group) await this.#commitGroup([write]);
    }
  }

  /**
   * Runs one write of a group inside a savepoint. It returns the function that settles the write's promise
   * after the commit.
   */
  #attempt(
    connection: Connection,
    { text, parameters, resolve, reject }: SingleWrite,
    only: boolean,
  ): () => void {
    connection.query("savepoint lone", []);
    try {
      const rows = this.#query(connection, text, parameters);
      connection.query("release lone", []);
      return () => resolve(rows);
    } catch (error) {
      if (only || !connection.inTransaction) throw error;
      connection.execute("rollback to lone; release lone");
      return () => reject(error);
    }
  }

  /** Waits up to the lock's timeout for the queued writes, then closes the connection. */
  async close(): Promise<void> {
    await this.#exclusively(async () => {}).catch(() => {});
    this.#closed = true;
    const connection = this.#connection;
    try {
      connection?.rollBack();
      // The driver closes the file late, and until then the newest rows may be only in the write-ahead log.
      connection?.query("pragma wal_checkpoint(passive)", []);
    } catch {
      // A failed checkpoint loses nothing, because the rows stay in the write-ahead log.
    }
    connection?.close();
  }
}
