import type postgres from "postgres";
import { connectionLost } from "../../common/errors.js";
import type { DatabaseError, LocalSettings, Rows } from "../../contract.js";
import { translateError } from "./errors.js";
import { Pipeline, type Queued, type Sender } from "./pipeline.js";
import { batchOf } from "./query.js";

export interface UpdateSender extends Sender {
  /** Returns a function that throws if a commit made meanwhile is not known to have reached the synchronous standby. */
  watchCommits(): () => void;
  /** Tells the pool of a failure that may be an outage, and returns it. */
  noteFailure(error: DatabaseError): Error;
}

const maxLockWaitMs = 5;
const maxStatementMs = 100;

/** With these, the server itself rolls back a batch in which one update would make the others wait. */
export const updateBatchSettings = (statementTimeoutMs: number): LocalSettings => ({
  lock_timeout: String(maxLockWaitMs),
  statement_timeout: String(Math.min(statementTimeoutMs || maxStatementMs, maxStatementMs)),
});

/**
 * Pipelines updates by key, which then share one commit. No update is answered before that commit. If the server
 * refuses one of them, it has stored none, and each is sent again alone, to wait or to fail by itself. A batch is
 * never cancelled from here, because a cancellation can arrive after the commit.
 */
export class UpdatePipeline extends Pipeline<UpdateSender> {
  constructor(
    private readonly pool: postgres.Sql,
    poolSize: number,
    sender: UpdateSender,
  ) {
    // An update by key costs the database little beside its commit, so half of the connections are enough.
    super(Math.ceil(poolSize / 2), sender, 5000);
  }

  protected sendBatch(text: string, batched: readonly Queued[]): void {
    const opening = this.sender.openingStatement();
    const assertConfirmed = this.sender.watchCommits();
    const queries = batched.map(({ request }) => this.sender.query(request));
    const failAll = (error: unknown) => {
      for (const { resolve } of batched) resolve(Promise.reject(error));
    };
    const committed = ([, ...results]: Rows[]) => {
      assertConfirmed();
      for (const [at, { resolve }] of batched.entries()) resolve(results[at] as Rows);
    };
    const failed = (thrown: { severity?: string } | undefined) => {
      const error = translateError(thrown);
      const wasSent = !!opening.state;
      const wasRolledBack = thrown?.severity === "ERROR" && !error.facts.inFlight;
      if (wasSent && !wasRolledBack)
        throw this.sender.noteFailure(error.facts.inFlight ? error : connectionLost(error.facts.state));
      if (!wasSent && error.isOutage && !error.facts.inFlight) throw this.sender.noteFailure(error);
      this.unbatchable.set(text, true);
      this.sendEach(batched);
    };
    Promise.resolve(batchOf(this.pool, [opening, ...queries]).then(committed, failed)).catch(failAll);
  }
}
