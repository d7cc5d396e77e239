import { maxResultBytes, overloaded, tooManyBytes } from "../../../core/memory.js";
import { afterHangUp, type RequestState } from "../../../core/request-state.js";
import { Semaphore } from "../../../core/semaphore.js";
import { alreadyClosed, timedOut } from "../../common/errors.js";
import type { OutageLog } from "../../common/outage-log.js";
import type { SqlParameters } from "../../contract.js";
import { type NativeConnection, type NativeStatement, openNative } from "./binding.js";
import { isBusy, reportOutage, translateError } from "./errors.js";
import { isOversized, type Result, type ResultLimit, toResult, unpack } from "./result-rows.js";
import { StatementCache } from "./statements.js";
import { refuseIfReplaced } from "./url.js";

export interface DatabaseFile {
  path: string;
  /** The file's inode when the database was opened. */
  inode?: bigint;
  maxResponseBytes: number;
  statementTimeoutMs: number;
  outages?: OutageLog;
}

export interface QueryOptions {
  /** The statement is interrupted when this request's client disconnects. */
  requestState?: RequestState;
  /** The statement timeout does not apply. */
  untimed?: boolean;
}

/** Just under the maximum length of a string in V8. */
const maxBlobBytes = 500 * 2 ** 20;
/** A SELECT whose rows exceed this runs again in `largeReads`, so that a whole pool cannot fill the memory. */
const smallResultBytes = 8 * 2 ** 20;
const largeReads = new Semaphore(2);

const hangUpDelayMs = 100;
/** SQLite forgets an interrupt that comes before the statement has started, so it is repeated. */
const interruptEveryMs = 10;
/** SQLite cannot interrupt a single function call, such as a GLOB. Its caller is answered after this long. */
const abandonAfterMs = 1000;

const ignore = () => {};

/**
 * One connection to an existing file, for one call at a time. Statements run off the event loop, and fail at once
 * instead of waiting for a lock.
 */
export class Connection {
  readonly #native: NativeConnection;
  readonly #statements: StatementCache;
  /** The SELECTs whose rows have not been few and short. */
  readonly #longResults = new Set<string>();
  #encoding?: string;
  #closing?: Promise<void>;
  /** The latest call's work, and the promise that its caller got. They differ only if the work is abandoned. */
  #work: Promise<unknown> = Promise.resolve();
  #answer: Promise<unknown> = this.#work;
  /** Stops the running query. */
  #stop?: (reason: Error) => void;
  #stopReason?: Error;
  #stepping = false;
  #abandoned = false;

  private constructor(private readonly file: DatabaseFile) {
    if (file.inode !== undefined) refuseIfReplaced(file.path, file.inode);
    this.#native = openNative(file.path);
    this.#statements = new StatementCache(this.#native);
  }

  /** `settings` are pragmas. None may be of a kind that SQLite stores in the file. */
  static async open(file: DatabaseFile, settings: readonly string[]): Promise<Connection> {
    let connection: Connection | undefined;
    try {
      connection = new Connection(file);
      await connection.execute(settings.map((setting) => `pragma ${setting}`).join(";"));
      return connection;
    } catch (error) {
      if (connection) await connection.close();
      else file.outages?.report((error as Error).message);
      throw error;
    }
  }

  /** The driver ends the process when a closed connection is used. */
  get #isOpen(): boolean {
    return !this.#closing && !this.#abandoned;
  }

  /** False when the connection should be closed, and another opened in its place. */
  get isReusable(): boolean {
    return this.#isOpen && !this.#statements.isFull;
  }

  get inTransaction(): boolean {
    return this.#isOpen && this.#native.inTransaction;
  }

  /** Resolves when no thread is working for this connection. */
  idle(): Promise<void> {
    return this.#work.then(ignore, ignore);
  }

  #failure(thrown: unknown): Error {
    reportOutage(thrown, this.file.outages);
    return translateError(thrown);
  }

  #untimed(work: () => Promise<void>): Promise<void> {
    if (!this.#isOpen) return Promise.reject(alreadyClosed());
    const answer = work().catch((error) => Promise.reject(this.#failure(error)));
    this.#work = this.#answer = answer;
    return answer;
  }

  /**
   * Runs statements that have no parameters or rows, with no time limit. One that fails on a lock leaves no
   * statement open.
   */
  execute(script: string): Promise<void> {
    return this.#untimed(() => this.#native.exec(script));
  }

  /** Runs a statement that takes no lock and no time, such as SAVEPOINT, without the round trip to a thread. */
  executeInline(text: string): Promise<void> {
    return this.#untimed(async () => void (await this.#statements.get(text)).statement.run([]));
  }

  /** Runs one statement. SQLite rolls back the whole transaction of a write that is interrupted. */
  query(text: string, parameters: SqlParameters, options: QueryOptions = {}): Promise<Result> {
    if (!this.#isOpen) return Promise.reject(alreadyClosed());
    const answer = new Promise<Result>((resolve, reject) => {
      let interrupts: NodeJS.Timeout | undefined;
      const stop = (reason: Error = timedOut("SQLITE_INTERRUPT")) => {
        if (interrupts) return;
        this.#stopReason = reason;
        const abandonAt = performance.now() + abandonAfterMs;
        interrupts = setInterval(() => {
          if (this.#stepping) this.#native.interrupt();
          if (performance.now() < abandonAt) return;
          this.#abandoned = true;
          reject(reason);
        }, interruptEveryMs);
      };
      const timer = options.untimed ? undefined : setTimeout(stop, this.file.statementTimeoutMs);
      const unwatch = options.requestState && afterHangUp(options.requestState, hangUpDelayMs, stop);
      const end = () => {
        clearTimeout(timer);
        clearInterval(interrupts);
        unwatch?.();
        this.#stop = this.#stopReason = undefined;
      };
      this.#stop = stop;
      this.#work = this.#query(text, parameters).then(
        (result) => {
          end();
          resolve(result);
        },
        (error) => {
          reject(this.#stopReason ?? this.#failure(error));
          end();
        },
      );
    });
    this.#answer = answer;
    return answer;
  }

  get #maxBytes(): number {
    return Math.min(maxResultBytes(this.file.maxResponseBytes), maxBlobBytes);
  }

  async #query(text: string, parameters: SqlParameters): Promise<Result> {
    try {
      if (!this.#longResults.has(text)) return await this.#run(text, parameters, "short");
    } catch (error) {
      if (!isOversized(error)) throw error;
      this.#longResults.add(text);
    }
    try {
      return await this.#run(text, parameters, smallResultBytes);
    } catch (error) {
      if (!isOversized(error)) throw error;
    }
    await largeReads.acquire(1, { ms: this.file.statementTimeoutMs, error: overloaded });
    try {
      return await this.#run(text, parameters, this.#maxBytes);
    } catch (error) {
      throw isOversized(error) ? tooManyBytes(this.file.maxResponseBytes) : error;
    } finally {
      largeReads.release();
    }
  }

  /** A packed SELECT and a write both do all their work before their first row, so all of it is on a thread. */
  async #run(text: string, parameters: SqlParameters, limit: ResultLimit): Promise<Result> {
    const { statement, rows, names, verb } = await this.#statements.get(text, limit);
    if (this.#stopReason) throw this.#stopReason;
    this.#stepping = true;
    const iterator = await statement.iterate(parameters).finally(() => {
      this.#stepping = false;
    });
    let found: unknown[][];
    try {
      found = this.#collect(iterator);
    } catch (error) {
      if (rows === "packed" && isBusy(translateError(error))) await this.#abort(statement);
      throw error;
    }
    switch (rows) {
      case "packed":
        return toResult(this.#unpack(found[0]) as unknown[][], names);
      case "packedEach":
        return toResult(
          found.map((row) => this.#unpack(row)),
          names,
        );
      case "plain":
        // An EXPLAIN that has given all its rows still counts as running, and keeps its lock. `get` resets it.
        if (verb === "explain") statement.get(parameters);
        return toResult(found, names);
      case "none":
        return toResult([], names, /^(insert|update|delete|replace)$/.test(verb) ? await this.#changes() : 0);
    }
  }

  /** Takes a statement's rows, and fails as soon as those that a write returns are too large. */
  #collect(iterator: IterableIterator<unknown[]>): unknown[][] {
    const rows: unknown[][] = [];
    let bytes = 0;
    for (const row of iterator) {
      for (const cell of row) bytes += (cell as { length?: number } | null)?.length ?? 8;
      if (rows.push(row) === 1 || bytes <= this.#maxBytes) continue;
      // The driver cannot reset a statement, so it is run into an interrupt.
      this.#native.interrupt();
      try {
        while (!iterator.next().done);
      } catch {
        // This is the interrupt.
      }
      throw tooManyBytes(this.file.maxResponseBytes);
    }
    return rows;
  }

  /**
   * Ends a read that failed with SQLITE_BUSY. It is still open, and would keep the locks of later reads from being
   * released. An interrupt lasts only while some statement is open, so another is opened to make sure of that.
   */
  async #abort(stalled: NativeStatement): Promise<void> {
    const { statement } = await this.#statements.get("select 1");
    const open = await statement.iterate([]);
    this.#native.interrupt();
    for (const resume of [() => stalled.get([]), () => open.next()]) {
      try {
        resume();
      } catch {
        // This is the interrupt.
      }
    }
  }

  async #changes(): Promise<number> {
    const { statement } = await this.#statements.get("select changes()");
    return this.#unpack(statement.get([])).flat()[0] as number;
  }

  #unpack(row: unknown): unknown[] {
    const [blob] = row as [Buffer];
    // The JSON starts with "[", so its first two bytes tell the database's encoding.
    this.#encoding ??= blob[0] === 0 ? "utf-16be" : blob[1] === 0 ? "utf-16le" : "utf-8";
    return unpack(blob, this.#encoding);
  }

  async rollBack(): Promise<void> {
    if (this.inTransaction) await this.execute("rollback");
  }

  /** Interrupts the running statement, rolls back and closes. It does not wait for work that was abandoned. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    this.#stop?.(alreadyClosed());
    const closed = this.idle().then(async () => {
      // The file stays open until its statements are collected, so the locks have to go first.
      if (this.#native.inTransaction) await this.#native.exec("rollback").catch(ignore);
      this.#statements.clear();
      this.#native.close();
    });
    await this.#answer.catch(ignore);
    if (!this.#abandoned) await closed;
  }
}
