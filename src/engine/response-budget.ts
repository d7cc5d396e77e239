import type { Limits } from "../config/schema.js";
import { RequestError } from "../core/errors.js";
import { type MemoryReservation, overloaded, tooManyBytes } from "../core/memory.js";

const fieldsInRow = 25;
const leastFields = 1_000_000;
const maxConcurrentStatements = 6;
// A field is held as the driver's text and as JSON, and the JSON is copied once more when it is sent.
const heapPerByte = 3;
const heapPerField = 32;

/** What one operation may still put in its response, and how much of the pool it may use at once. */
export class Budget {
  #rowsLeft: number;
  #fieldsLeft: number;
  #bytesLeft: number;
  #failure?: RequestError;
  #running = 0;
  #waiting?: (() => void)[];

  constructor(private readonly limits: Limits) {
    this.#rowsLeft = limits.maxResponseRows;
    this.#fieldsLeft = Math.max(this.#rowsLeft * fieldsInRow, leastFields);
    this.#bytesLeft = limits.maxResponseBytes;
  }

  /** Large enough that JSON is worth compacting as it is written. */
  get isLarge(): boolean {
    return this.limits.maxResponseBytes - this.#bytesLeft > 2 ** 20;
  }

  /** Aliases can make a few rows into a huge response. */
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

  /** Counting rows stops a fan-out at the level where it passes the limit. */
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

  /** Called before the JSON is written. */
  spendBytes(bytes: number, fields: number, memory: MemoryReservation | undefined): void {
    this.#bytesLeft -= bytes;
    if (this.#bytesLeft < 0) this.#fail(tooManyBytes(this.limits.maxResponseBytes));
    if (memory?.reserve(bytes * heapPerByte + fields * heapPerField) === false) this.#fail(overloaded());
  }

  #fail(error: RequestError): never {
    this.#failure ??= error;
    throw error;
  }

  /** Runs a statement in its turn, so that a thousand aliases neither fill the pool nor run on once one has passed a limit. */
  async runStatement<T>(statement: () => Promise<T>): Promise<T> {
    let waitedMs = 0;
    if (this.#running < maxConcurrentStatements) this.#running++;
    else {
      const since = performance.now();
      this.#waiting ??= [];
      await new Promise<void>((resolve) => this.#waiting?.push(resolve));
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
      // With no cause, it is we who have no room for the rows, and not the database that is away.
      if (
        error instanceof RequestError &&
        (error.code === "LIMIT_EXCEEDED" || (error.code === "UNAVAILABLE" && !error.cause))
      )
        this.#failure ??= error;
      throw error;
    } finally {
      const next = this.#waiting?.shift();
      if (next) next();
      else this.#running--;
    }
  }
}
