import { LRUCache } from "lru-cache";
import type postgres from "postgres";
import { groupBy } from "../../../core/collections.js";
import type { Row, Rows } from "../../contract.js";
import { batchOf, type Query, type Request, withResultMetadata } from "./query.js";

interface Read {
  request: Request;
  resolve(rows: Rows | Promise<Rows>): void;
}

/** What the pipeline needs from the pool. */
export interface ReadSender {
  /** Runs a read alone. */
  send(request: Request): Promise<Rows>;
  query(request: Request): Query<Rows>;
  /** The statement that applies a batch's settings, and makes its transaction read-only. */
  openingStatement(): Query<Rows>;
  /** The statements that must follow the reads in their transaction. */
  closingStatements(): Query<Rows>[];
  /** The error to give every read in a failed batch, or undefined if one of the reads may have caused the failure. */
  sharedFailure(thrown: unknown): Error | undefined;
}

const maxBatchSize = 16;
const maxBatchMs = 250;
const maxBatchCharacters = 2 ** 22;
const charactersPerCell = 24;
const triedToWrite = "25006";

/**
 * Pipelines reads when there are more of them than connections. Reads with the same SQL text are sent as one
 * batch, with one socket write and one round trip, though each still runs with its own parameters. If a batch
 * fails, is slow or returns too much, it is abandoned and its reads are sent again one by one. It may have
 * committed by then, so it runs in a read-only transaction: a view or a computed field can call a function that
 * writes.
 */
export class ReadPipeline {
  #inFlight = 0;
  readonly #queued: Read[] = [];
  /** The statements that recently made a batch slow or large, or tried to write. They are not batched. */
  readonly #unbatchable = new LRUCache<string, true>({
    ttl: 60_000,
    maxSize: 2 ** 22,
    sizeCalculation: (_, text) => text.length + 256,
  });

  constructor(
    private readonly pool: postgres.Sql,
    private readonly poolSize: number,
    private readonly sender: ReadSender,
  ) {}

  async run(request: Request): Promise<Rows> {
    const first = this.#inFlight++ === 0;
    try {
      if (first) return await this.sender.send(request);
      return await new Promise((resolve) => {
        if (this.#queued.push({ request, resolve }) === 1) setImmediate(() => this.#dispatch());
      });
    } finally {
      this.#inFlight--;
    }
  }

  /** Sends the queued reads now and unbatched, because a closing pool would refuse the retries of a failed batch. */
  flush(): void {
    this.#sendEach(this.#queued.splice(0));
  }

  #dispatch(): void {
    // Batches stay small enough to give every connection some work, so that the database can use all its cores.
    const batchSize = Math.min(Math.ceil(this.#inFlight / this.poolSize), maxBatchSize);
    for (const [text, reads] of groupBy(this.#queued.splice(0), (read) => read.request.text)) {
      const size = this.#unbatchable.has(text) ? 1 : batchSize;
      for (let start = 0; start < reads.length; start += size) {
        const batched = reads.slice(start, start + size);
        if (batched.length > 1) this.#sendBatch(text, batched);
        else this.#sendEach(batched);
      }
    }
  }

  #sendEach(reads: readonly Read[]): void {
    for (const { request, resolve } of reads) resolve(this.sender.send(request));
  }

  #sendBatch(text: string, batched: readonly Read[]): void {
    const queries = batched.map(({ request }) => this.sender.query(request));
    const batch = batchOf(this.pool, [
      this.sender.openingStatement(),
      ...queries,
      ...this.sender.closingStatements(),
    ]);
    let pending = true;
    const end = () => {
      pending = false;
      clearTimeout(timer);
    };
    const abandon = () => {
      if (!pending) return;
      end();
      this.#unbatchable.set(text, true);
      batch.cancel().catch(() => {});
      this.#sendEach(batched);
    };

    // Time spent waiting for a connection does not count. `setImmediate` lets a result that has already arrived
    // be read first.
    let started = false;
    const timer = setTimeout(() => {
      if (started) setImmediate(abandon);
      else {
        started = !!queries[0]?.state;
        timer.refresh();
      }
    }, maxBatchMs / 2);

    let characters = 0;
    const rowsByRead = queries.map((query) => {
      const rows: Row[] = [];
      query.forEach((row) => {
        for (const cell of row) characters += charactersPerCell + (cell === null ? 0 : cell.length);
        if (characters > maxBatchCharacters) abandon();
        if (pending) rows.push(row);
      });
      return rows;
    });

    batch.then(
      ([, ...results]) => {
        if (!pending) return;
        end();
        for (const [at, { resolve }] of batched.entries())
          resolve(withResultMetadata(rowsByRead[at] as Row[], results[at] as Rows));
      },
      (thrown) => {
        if (!pending) return;
        end();
        if (thrown?.code === triedToWrite) this.#unbatchable.set(text, true);
        const failure = this.sender.sharedFailure(thrown);
        // Once the batch has been sent, even a lost connection may be that of one read's foreign server.
        if (failure && !queries[0]?.state)
          for (const { resolve } of batched) resolve(Promise.reject(failure));
        else this.#sendEach(batched);
      },
    );
  }
}
