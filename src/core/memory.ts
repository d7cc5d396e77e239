import { getHeapStatistics } from "node:v8";
import { RequestError } from "./errors.js";

/** A budget of memory that all the requests of this process share. */
export class MemoryPool {
  usedBytes = 0;

  constructor(public maxBytes: number) {}

  /**
   * Whether a holder of `ownBytes` may take `bytes` more. It may overdraw the pool while the others hold at
   * most an eighth of it.
   */
  admits(ownBytes: number, bytes: number): boolean {
    return (
      this.usedBytes + bytes <= this.maxBytes ||
      ownBytes + bytes <= smallBytes ||
      this.usedBytes - ownBytes <= this.maxBytes / 8
    );
  }
}

export const heapBytes = getHeapStatistics().heap_size_limit;

/** The memory of result rows and of the JSON that is built from them. */
export const resultMemory = new MemoryPool(heapBytes / 4);
/**
 * The memory of rows that a driver is still receiving. If they counted in `resultMemory`, a request's own
 * result could leave no room for them.
 */
const incomingRowMemory = new MemoryPool(heapBytes / 6);
/** The memory of what clients have sent and what they have yet to read. Only a `ClientAccount` takes from it. */
export const clientMemory = new MemoryPool(Math.max(heapBytes / 2, 2 ** 28));

/** A reservation of up to this size always succeeds, so that large requests cannot starve small ones. */
export const smallBytes = 2 ** 16;

export const overloaded = () =>
  new RequestError("UNAVAILABLE", {
    message: "The server is too busy for this request. Nothing was written.",
    hint: "Send it again in a moment.",
  });

/** The bytes that one request holds of a pool. */
export class MemoryReservation {
  #bytes = 0;
  #released = false;

  constructor(private readonly pool: MemoryPool) {}

  /** Reserves `bytes`, or returns false when the pool is full. */
  reserve(bytes: number): boolean {
    if (this.#released) return true;
    const { pool } = this;
    if (!pool.admits(this.#bytes, bytes)) return false;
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
const minJsonPerCell = 6;
// The catalog, and the rows that a write reads internally, are in no response. So a low `maxResponseBytes`
// must not limit them.
const minResultBytes = 64 * 2 ** 20;

/** The most that one statement's rows may take. */
export const maxResultBytes = (maxResponseBytes: number) => Math.max(maxResponseBytes, minResultBytes);

/**
 * Collects one statement's rows as a driver receives them, and drops them all when they exceed the size limit
 * or memory is short.
 */
export class RowCollector<Row extends readonly (string | null)[]> {
  rows: Row[] = [];
  /** Why the rows were dropped. The driver throws it in place of the result. */
  failure?: RequestError;
  readonly #reservation = new MemoryReservation(incomingRowMemory);
  #bytes = 0;

  constructor(private readonly maxResponseBytes: number) {}

  /**
   * Returns false only for the row that first exceeds a limit. The driver should then cancel the statement.
   */
  add(row: Row): boolean {
    if (this.failure) return true;
    let bytes = 0;
    for (const cell of row) bytes += minJsonPerCell + (cell === null ? 0 : cell.length);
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
