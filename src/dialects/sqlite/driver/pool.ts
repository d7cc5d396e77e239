import { Semaphore, type WaitLimit } from "../../../core/semaphore.js";
import { alreadyClosed, poolExhausted } from "../../common/errors.js";
import type { Connection } from "./connection.js";

/** How long closing waits for work that has started, before it interrupts it. */
export const closeWait: WaitLimit = { ms: 3000, error: alreadyClosed };

/** Reading connections, which are opened when they are first needed. */
export class ReaderPool {
  readonly #permits: Semaphore;
  readonly #wait: WaitLimit;
  readonly #all = new Set<Connection>();
  /** The last one used is the first one taken, because it has the most statements prepared. */
  readonly #idle: Connection[] = [];
  #closed = false;

  constructor(
    private readonly open: () => Promise<Connection>,
    private readonly size: number,
    waitMs: number,
  ) {
    this.#permits = new Semaphore(size);
    this.#wait = { ms: waitMs, error: poolExhausted };
  }

  async use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const waiting = this.#permits.acquire(1, this.#wait);
    if (waiting) await waiting;
    let connection: Connection | undefined;
    try {
      if (this.#closed) throw alreadyClosed();
      connection = this.#idle.pop() ?? (await this.open());
      if (this.#closed) throw alreadyClosed();
      this.#all.add(connection);
      return await work(connection);
    } finally {
      if (!connection) this.#permits.release();
      else if (this.#closed || !connection.isReusable || connection.inTransaction)
        void this.#discard(connection);
      else {
        this.#idle.push(connection);
        this.#permits.release();
      }
    }
  }

  /** A statement that was abandoned keeps its permit for as long as it keeps its thread. */
  async #discard(connection: Connection): Promise<void> {
    await connection.close();
    await connection.idle();
    this.#all.delete(connection);
    this.#permits.release();
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    try {
      await this.#permits.acquire(this.size, closeWait);
      this.#permits.release(this.size);
    } catch {
      // What is still running is interrupted.
    }
    this.#closed = true;
    await Promise.all([...this.#all].map((connection) => connection.close()));
  }
}
