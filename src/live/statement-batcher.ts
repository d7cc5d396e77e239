import { LRUCache } from "lru-cache";
import { getOrCreate } from "../core/collections.js";
import { assertDefined } from "../core/errors.js";
import { Semaphore } from "../core/semaphore.js";
import { DatabaseError, type Row, type Rows } from "../dialects/contract.js";
import type { PendingRead, ReadBatcher } from "../dialects/multiplex.js";

/** One SQL text with one set of parameters. All reads that ask for exactly this share its rows. */
class BatchEntry {
  resolve!: (rows: Rows) => void;
  reject!: (error: unknown) => void;
  readonly rows = new Promise<Rows>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor(readonly read: PendingRead) {}
}

/** A merged statement that reaches this many rows is run again in halves. */
const maxRows = 100_000;

/**
 * Collects the statements of one turn of the event loop, and merges those with the same SQL text into one
 * statement.
 */
export class StatementBatcher {
  /** How many statements were sent. */
  statements = 0;
  /** The entries that wait for the next flush, by batch key, then SQL text, then parameters. */
  #waiting = new Map<unknown, Map<string, Map<string, BatchEntry>>>();
  /**
   * A reduced batch size for each SQL text whose merged statement recently failed or returned too many rows.
   */
  readonly #capacities = new LRUCache<string, number>({ max: 500, ttl: 60_000 });
  readonly #semaphore: Semaphore;
  readonly #isolatedQueue = new Semaphore(1);

  constructor(concurrency: () => number) {
    this.#semaphore = new Semaphore(concurrency);
  }

  readonly batched: ReadBatcher = (read) => {
    if (this.#waiting.size === 0) setImmediate(() => this.#flush());
    const texts = getOrCreate(this.#waiting, read.batchKey, () => new Map());
    const entries = getOrCreate(texts, read.text, () => new Map());
    return getOrCreate(entries, JSON.stringify(read.parameters), () => new BatchEntry(read)).rows;
  };

  /**
   * Sends a statement without merging it, for a feed whose last read failed. Such statements run one at a
   * time, so they do not delay healthy feeds.
   */
  readonly isolated: ReadBatcher = (read) => this.#isolatedQueue.run(() => this.#send(read, read));

  #send(read: PendingRead, { text, parameters }: Pick<PendingRead, "text" | "parameters">): Promise<Rows> {
    return this.#semaphore.run(() => {
      this.statements++;
      return read.send(text, parameters);
    });
  }

  #flush(): void {
    const waiting = this.#waiting;
    this.#waiting = new Map();
    for (const texts of waiting.values())
      for (const entries of texts.values()) this.#start([...entries.values()]);
  }

  #start(entries: BatchEntry[]): void {
    const { text, parameters, multiplexer } = assertDefined(entries[0]).read;
    const size = this.#capacities.get(text) ?? Math.max(1, multiplexer?.capacity(text, parameters) ?? 1);
    for (let at = 0; at < entries.length; at += size) {
      const part = entries.slice(at, at + size);
      this.#settle(part, true).catch((error) => {
        for (const entry of part) entry.reject(error);
      });
    }
  }

  /**
   * Sends entries as one merged statement, and returns whether all of them got their rows. After a failure
   * each half is sent again, until the entry at fault fails alone.
   */
  async #settle(entries: BatchEntry[], whole: boolean): Promise<boolean> {
    const { read } = assertDefined(entries[0]);
    const merged =
      entries.length > 1 &&
      read.multiplexer?.merge(
        read.text,
        entries.map((entry) => entry.read.parameters),
        maxRows,
      );
    if (!merged) return (await Promise.all(entries.map((entry) => this.#settleOne(entry)))).every(Boolean);

    let tooMuch = true;
    try {
      const rows = await this.#send(read, merged);
      if (rows.length < maxRows) return distributeRows(rows, entries);
    } catch (error) {
      // Splitting cannot help in an outage. After a deadlock or serialization failure, each entry's own
      // execution retries.
      if (error instanceof DatabaseError && (error.isOutage || error.facts.collided)) {
        for (const entry of entries) entry.reject(error);
        return false;
      }
      tooMuch = error instanceof DatabaseError && (error.code === "TIMEOUT" || !!error.facts.exhausted);
    }
    const half = Math.ceil(entries.length / 2);
    const halves = [entries.slice(0, half), entries.slice(half)];
    const succeeded = (await Promise.all(halves.map((part) => this.#settle(part, false)))).every(Boolean);
    // Every entry succeeded in a smaller batch, so the batch was too large or the statement cannot be merged.
    // The smaller size is remembered.
    if (succeeded && (whole || (!tooMuch && half === 1)))
      this.#capacities.set(read.text, Math.min(half, this.#capacities.get(read.text) ?? half));
    return succeeded;
  }

  async #settleOne(entry: BatchEntry): Promise<boolean> {
    try {
      entry.resolve(await this.#send(entry.read, entry.read));
      return true;
    } catch (error) {
      entry.reject(error);
      return false;
    }
  }
}

/**
 * Gives each entry its rows. The first column of a merged statement is the entry's position, counted from 1.
 */
function distributeRows(rows: Rows, entries: BatchEntry[]): true {
  const shares = entries.map((): Row[] => []);
  for (const row of rows) assertDefined(shares[Number(row[0]) - 1]).push(row.slice(1));
  for (const [index, own] of shares.entries())
    entries[index]?.resolve(Object.assign(own, { count: own.length }));
  return true;
}
