import type postgres from "postgres";
import type { Row, Rows } from "../../contract.js";
import { Pipeline, type Queued, type Sender } from "./pipeline.js";
import { batchOf, type Query, withResultMetadata } from "./query.js";

export interface ReadSender extends Sender {
  /** With `replans`, the statement also makes the server plan each run of a prepared statement afresh. */
  openingStatement(replans?: boolean): Query<Rows>;
  /** The statements that must follow the reads in their transaction. */
  closingStatements(): Query<Rows>[];
  /** The error to give every read in a failed batch, or undefined if one of the reads may have caused the failure. */
  sharedFailure(thrown: unknown): Error | undefined;
}

const maxBatchMs = 250;
const maxBatchCharacters = 2 ** 22;
const charactersPerCell = 24;
const triedToWrite = "25006";

/**
 * Pipelines reads. If a batch fails, is slow or returns too much, it is abandoned and its reads are sent again one by
 * one. It may have committed by then, so it runs in a read-only transaction: a view or a computed field can call a
 * function that writes.
 */
export class ReadPipeline extends Pipeline<ReadSender> {
  constructor(
    private readonly pool: postgres.Sql,
    poolSize: number,
    sender: ReadSender,
  ) {
    super(poolSize, sender, 60_000);
  }

  protected sendBatch(text: string, batched: readonly Queued[]): void {
    // A read that needs a plan of its own can stay prepared here, which saves parsing it, because the batch has
    // settings anyway. That setting would reach the statements inside a function too.
    const replans = batched.every(
      ({ request: { traits } }) => traits?.customPlan && !traits.mayCallFunctions,
    );
    const queries = batched.map(({ request }) =>
      this.sender.query(replans ? { ...request, traits: {} } : request),
    );
    const batch = batchOf(this.pool, [
      this.sender.openingStatement(replans),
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
      this.unbatchable.set(text, true);
      batch.cancel().catch(() => {});
      this.sendEach(batched);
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
        if (thrown?.code === triedToWrite) this.unbatchable.set(text, true);
        const failure = this.sender.sharedFailure(thrown);
        // Once the batch has been sent, even a lost connection may be that of one read's foreign server.
        if (failure && !queries[0]?.state)
          for (const { resolve } of batched) resolve(Promise.reject(failure));
        else this.sendEach(batched);
      },
    );
  }
}
