import { LRUCache } from "lru-cache";
import { groupBy } from "../../../core/collections.js";
import type { Rows } from "../../contract.js";
import type { Query, Request } from "./query.js";

export interface Queued {
  request: Request;
  resolve(rows: Rows | Promise<Rows>): void;
}

/** What every pipeline needs from the pool. */
export interface Sender {
  /** Runs a statement alone. */
  send(request: Request): Promise<Rows>;
  query(request: Request): Query<Rows>;
  /** The statement that applies a batch's settings. */
  openingStatement(): Query<Rows>;
}

const maxBatchSize = 16;

/**
 * Pipelines statements when there are more of them than connections. Those with the same SQL text are sent as one
 * batch, with one socket write and one round trip, though each still runs with its own parameters.
 */
export abstract class Pipeline<Own extends Sender> {
  #inFlight = 0;
  readonly #queued: Queued[] = [];
  /** The statements that recently made a batch fail, or made it too slow or too large. They are sent alone for `pauseMs`. */
  protected readonly unbatchable: LRUCache<string, true>;

  constructor(
    private readonly connections: number,
    protected readonly sender: Own,
    pauseMs: number,
  ) {
    this.unbatchable = new LRUCache({
      ttl: pauseMs,
      maxSize: 2 ** 22,
      sizeCalculation: (_, text) => text.length + 256,
    });
  }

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

  /** Sends the queued statements now and unbatched, because a closing pool would refuse the retries of a failed batch. */
  flush(): void {
    this.sendEach(this.#queued.splice(0));
  }

  #dispatch(): void {
    // Batches stay small enough to give every connection some work, so that the database can use all its cores.
    const batchSize = Math.min(Math.ceil(this.#inFlight / this.connections), maxBatchSize);
    for (const [text, alike] of groupBy(this.#queued.splice(0), ({ request }) => request.text)) {
      const size = this.unbatchable.has(text) ? 1 : batchSize;
      for (let start = 0; start < alike.length; start += size) {
        const batched = alike.slice(start, start + size);
        if (batched.length > 1) this.sendBatch(text, batched);
        else this.sendEach(batched);
      }
    }
  }

  protected sendEach(statements: readonly Queued[]): void {
    for (const { request, resolve } of statements) resolve(this.sender.send(request));
  }

  protected abstract sendBatch(text: string, batched: readonly Queued[]): void;
}
