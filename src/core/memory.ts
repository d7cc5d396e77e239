import { getHeapStatistics } from "node:v8";
import { RequestError } from "./errors.js";

/** Memory that all the requests of this process draw on. */
export class MemoryPool {
  usedBytes = 0;

  constructor(public maxBytes: number) {}
}

export const heapBytes = getHeapStatistics().heap_size_limit;

/** Rows, and the JSON that is made of them. */
export const resultMemory = new MemoryPool(heapBytes / 4);
/** Rows that are still arriving. In one pool with the rest, a request would be crowded out by its own answer. */
const incomingRowMemory = new MemoryPool(heapBytes / 6);

// Small requests are always served, whatever the large ones hold.
const smallBytes = 2 ** 16;

export const overloaded = () =>
  new RequestError("UNAVAILABLE", {
    message: "The server is too busy for this request. Nothing was written.",
    hint: "Send it again in a moment.",
  });

/** One request's part of a pool. */
export class MemoryReservation {
  #bytes = 0;
  #released = false;

  constructor(private readonly pool: MemoryPool) {}

  /** False, with nothing taken, when others hold what it needs. Nearly alone, it is held only by its own limits. */
  reserve(bytes: number): boolean {
    if (this.#released) return true;
    const { pool } = this;
    const others = pool.usedBytes - this.#bytes;
    if (
      pool.usedBytes + bytes > pool.maxBytes &&
      this.#bytes + bytes > smallBytes &&
      others > pool.maxBytes / 8
    )
      return false;
    this.#bytes += bytes;
    pool.usedBytes += bytes;
    return true;
  }

  release(): void {
    this.pool.usedBytes -= this.#bytes;
    this.#bytes = 0;
    this.#released = true;
  }
}

export const tooManyBytes = (maxResponseBytes: number) =>
  new RequestError("LIMIT_EXCEEDED", {
    message: `The response would be larger than ${maxResponseBytes} bytes, which is limits.maxResponseBytes.`,
    hint: "Select fewer fields, or read the rows in pages.",
  });

const bytesPerCell = 24;
const leastJsonPerCell = 6;
// The catalog, and the rows that a write reads for itself, are in no response.
const leastResultBytes = 64 * 2 ** 20;

/** The most that one statement's rows may take. */
export const maxResultBytes = (maxResponseBytes: number) => Math.max(maxResponseBytes, leastResultBytes);

/** Collects one statement's rows as a driver receives them, and lets go of them all when they are too large. */
export class RowCollector<Row extends readonly (string | null)[]> {
  rows: Row[] = [];
  /** Why the rows were dropped. The driver throws it in place of the result. */
  failure?: RequestError;
  readonly #reservation = new MemoryReservation(incomingRowMemory);
  #bytes = 0;

  constructor(private readonly maxResponseBytes: number) {}

  /** False for the one row that passes the limit, which is the moment to cancel the statement. */
  add(row: Row): boolean {
    if (this.failure) return true;
    let bytes = 0;
    for (const cell of row) bytes += leastJsonPerCell + (cell === null ? 0 : cell.length);
    this.#bytes += bytes;
    if (this.#bytes > maxResultBytes(this.maxResponseBytes))
      this.failure = tooManyBytes(this.maxResponseBytes);
    else if (!this.#reservation.reserve(bytes + row.length * bytesPerCell)) this.failure = overloaded();
    else return this.rows.push(row) > 0;
    this.rows = [];
    this.end();
    return false;
  }

  /** Must be called when the statement ends, however it ends. */
  end(): void {
    this.#reservation.release();
  }
}
