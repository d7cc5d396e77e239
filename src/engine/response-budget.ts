import type { Limits } from "../config/schema.js";
import { RequestError } from "../core/errors.js";
import { type MemoryReservation, overloaded, tooManyBytes } from "../core/memory.js";
import { Semaphore } from "../core/semaphore.js";

const fieldsInRow = 25;
const minFields = 1_000_000;
const maxConcurrentStatements = 6;
// A field is held as the driver's text and as JSON, and the JSON is copied once more when it is sent.
const heapPerByte = 3;
const heapPerField = 32;

/**
 * The rows, fields and bytes that one operation may still put in its response. It is also the semaphore
 * that limits how many statements the operation runs at once.
 */
export class ResponseBudget extends Semaphore {
  #rowsLeft: number;
  #fieldsLeft: number;
  #bytesLeft: number;
  #failure?: RequestError;

  constructor(private readonly limits: Limits) {
    super(maxConcurrentStatements);
    this.#rowsLeft = limits.maxResponseRows;
    this.#fieldsLeft = Math.max(this.#rowsLeft * fieldsInRow, minFields);
    this.#bytesLeft = limits.maxResponseBytes;
  }

  /** Whether the response is large enough that its JSON is worth compacting as it is written. */
  get isLarge(): boolean {
    return this.limits.maxResponseBytes - this.#bytesLeft > 2 ** 20;
  }

  /** Fields are counted as well as rows, because aliases can make a few rows into a huge response. */
  spendFields(fields: number): void {
    this.#fieldsLeft -= fields;
    if (this.#fieldsLeft >= 0) return;
    this.#fail(
      new RequestError("LIMIT_EXCEEDED", {
        message: "The response would hold more fields than limits.maxResponseRows allows.",
        hint: "Select fewer fields, or read the rows in pages.",
      }),
    );
  }

  /** Rows are counted as they are read, so nested lists stop at the level that exceeds the limit. */
  spendRows(rows: number): void {
    this.#rowsLeft -= rows;
    if (this.#rowsLeft >= 0) return;
    this.#fail(
      new RequestError("LIMIT_EXCEEDED", {
        message: `The response would hold more than ${this.limits.maxResponseRows} rows, which is limits.maxResponseRows.`,
        hint: "Give the lists a limit, or read them in pages.",
      }),
    );
  }

  /** Call this before the JSON is written, so that an oversized response is never built. */
  spendBytes(bytes: number, fields: number, memory: MemoryReservation | undefined): void {
    this.#bytesLeft -= bytes;
    if (this.#bytesLeft < 0) this.#fail(tooManyBytes(this.limits.maxResponseBytes));
    if (memory?.reserve(bytes * heapPerByte + fields * heapPerField) === false) this.#fail(overloaded());
  }

  #fail(error: RequestError): never {
    this.#failure ??= error;
    throw error;
  }

  /**
   * Runs a statement when the semaphore allows it. A thousand aliases then cannot fill the connection pool,
   * and the queued ones fail at once when one has exceeded a limit.
   */
  async runStatement<T>(statement: () => Promise<T>): Promise<T> {
    let waitedMs = 0;
    const waiting = this.acquire();
    if (waiting) {
      const since = performance.now();
      await waiting;
      waitedMs = performance.now() - since;
    }
    try {
      if (this.#failure) throw this.#failure;
      if (waitedMs > this.limits.statementTimeoutMs)
        throw new RequestError("TIMEOUT", {
          message: "The operation's statements together ran longer than limits.statementTimeoutMs.",
        });
      return await statement();
    } catch (error) {
      // UNAVAILABLE without a `cause` means that this process is out of memory for rows, and not that the
      // database is down.
      if (
        error instanceof RequestError &&
        (error.code === "LIMIT_EXCEEDED" || (error.code === "UNAVAILABLE" && !error.cause))
      )
        this.#failure ??= error;
      throw error;
    } finally {
      this.release();
    }
  }
}
