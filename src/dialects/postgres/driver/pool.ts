import type postgres from "postgres";
import { StartupError } from "../../../core/errors.js";
import { RowCollector } from "../../../core/memory.js";
import { afterHangUp, type RequestState } from "../../../core/request-state.js";
import { timedOut, unreachable } from "../../common/errors.js";
import { OutageDetector } from "../../common/outage-detector.js";
import { refuseUnlessQuery } from "../../common/read-only.js";
import {
  type ConnectionOptions,
  type Connector,
  DatabaseError,
  type LocalSettings,
  type Row,
  type Rows,
  type SqlParameters,
  type Transaction,
} from "../../contract.js";
import { isStalePlan, translateError, translateSettingError } from "./errors.js";
import {
  connectionProblem,
  connectTimeoutSeconds,
  createPool,
  type PoolOptions,
  sessionSettings,
} from "./pool-options.js";
import { batchOf, type Client, type Query, queryOn, withResultMetadata } from "./query.js";
import { readOnlySettings, refuseIfWritten } from "./read-only.js";
import { ReadPipeline } from "./read-pipeline.js";
import { settingStatement } from "./row-security.js";
import { runTransaction } from "./transaction.js";

/** The statement that starts each transaction by applying its settings, and the check of that statement's result. */
interface Prelude {
  on(client: Client): Query<Rows>;
  check(rows: Rows): void;
}

const textType = 25;
/** Cancelling makes the server start a new process, so a statement first gets this long to finish. */
const cancelAfterMs = 50;

/** The connection pool of one PostgreSQL server, which runs its statements and transactions. */
export class Pool {
  readonly pool: postgres.Sql;
  readonly address: string;
  readonly plain: Connector;
  readonly #outage: OutageDetector;
  readonly #pipeline: ReadPipeline;
  /**
   * A comment that is appended to each statement. Changing it makes every connection prepare its statements
   * again.
   */
  #planVersionComment = "";
  #planVersion = 0;
  /** Counts the commits that stopped waiting for their synchronous standby, which the server reports as done. */
  #unconfirmed = 0;

  constructor(
    url: string,
    private readonly options: ConnectionOptions,
    more: PoolOptions,
  ) {
    const onnotice = ({ routine }: postgres.Notice) => {
      if (routine === "SyncRepWaitForLSN") this.#unconfirmed++;
    };
    this.pool = createPool(url, options, { ...more, onnotice });
    const { host, port } = this.pool.options;
    this.address = host.map((name, index) => `${name}:${port[index]}`).join(",");
    const guard = options.readOnly ? this.#prelude({}, undefined) : undefined;
    this.#pipeline = new ReadPipeline(this.pool, options.poolSize, {
      send: (text, parameters, requestState) =>
        this.#run(this.pool, text, parameters, requestState, false, guard),
      closingStatements: () => this.#closingStatements(this.pool),
      sharedFailure: (thrown) => {
        const error = translateError(thrown);
        return error.isOutage ? this.#checkForOutage(error) : undefined;
      },
    });
    this.plain = this.withSettings();
    this.#outage = new OutageDetector(
      () => this.pool`select 1`,
      (down) =>
        options.log?.({
          type: "notice",
          message: `PostgreSQL at ${this.address} ${down ? "cannot be reached" : "answers again"}.`,
        }),
    );
  }

  /** Rejects with the reason when no connection can be made. */
  async connect(): Promise<void> {
    const deadline = performance.now() + connectTimeoutSeconds * 1000 * this.pool.options.host.length;
    for (;;) {
      try {
        await this.pool`select 1`;
        return;
      } catch (error) {
        // limits.poolWaitMs is meant for requests, and may be too short for the first connection.
        if ((error as { code?: string }).code === "QUEUE_TIMEOUT" && performance.now() < deadline) continue;
        await this.close(0);
        throw new StartupError(
          `Cannot connect to PostgreSQL at ${this.address}: ${connectionProblem(error)}.`,
        );
      }
    }
  }

  /**
   * Runs statements under `settings`. With `after`, a write-ahead log position, each statement fails unless this
   * server is a standby that has replayed the log that far.
   */
  withSettings(settings?: LocalSettings, after?: string): Connector {
    const all = this.options.pooler ? { ...sessionSettings(this.options), ...settings } : settings;
    const mayPipeline = !all && !after;
    const prelude = mayPipeline && !this.options.readOnly ? undefined : this.#prelude(all ?? {}, after);
    return {
      run: (text, parameters, requestState, commits, repeatable) =>
        !mayPipeline || !repeatable || this.#outage.down
          ? this.#run(this.pool, text + this.#planVersionComment, parameters, requestState, commits, prelude)
          : this.#pipeline.run(text + this.#planVersionComment, parameters, requestState),
      transaction: (mode, work) => this.#transaction(mode === "write", work, prelude),
    };
  }

  close(graceSeconds: number): Promise<void> {
    this.#outage.close();
    this.#pipeline.flush();
    return this.pool.end({ timeout: graceSeconds });
  }

  #prelude(settings: LocalSettings, after: string | undefined): Prelude {
    let { text, parameters } = settingStatement({
      ...settings,
      ...(this.options.readOnly && readOnlySettings),
    });
    if (after) text += `, pg_catalog.pg_last_wal_replay_lsn() >= $${parameters.push(after)}::pg_lsn`;
    // With their types given, the driver has no need to ask the server for them first.
    const typed = parameters.map((value) => this.pool.typed(value, textType));
    return {
      on: (client) => queryOn(client, text, typed),
      check([row]) {
        if (after && row?.at(-1) !== "t")
          throw new DatabaseError("UNAVAILABLE", "The replica is behind this client's last write.");
      },
    };
  }

  /** The statements that end each transaction. */
  #closingStatements(client: Client): Query<Rows>[] {
    return this.options.readOnly ? [queryOn(client, refuseIfWritten, [])] : [];
  }

  async #run(
    client: Client,
    text: string,
    parameters: SqlParameters,
    requestState?: RequestState,
    commits?: boolean,
    prelude?: Prelude,
  ): Promise<Rows> {
    if (client === this.pool && this.#outage.down) throw unreachable();
    if (requestState?.hungUp) throw timedOut();
    if (this.options.readOnly) refuseUnlessQuery(text);
    const unconfirmed = this.#unconfirmed;
    const statement = queryOn(client, text, parameters);
    // The settings do not outlive the batch's transaction.
    const batch =
      prelude && batchOf(this.pool, [prelude.on(client), statement, ...this.#closingStatements(client)]);
    const sent = batch ?? statement;
    const cancel = () => void sent.cancel().catch(() => {});
    const unwatch = requestState && afterHangUp(requestState, cancelAfterMs, cancel);
    const collector = commits
      ? undefined
      : new RowCollector<Row>(this.options.maxResponseBytes ?? Number.POSITIVE_INFINITY);
    if (collector) statement.forEach((row) => void (collector.add(row) || cancel()));
    try {
      if (batch) prelude.check((await batch)[0] as Rows);
      const result = await statement;
      if (commits) this.#assertConfirmed(unconfirmed);
      if (collector?.failure) throw collector.failure;
      return collector ? withResultMetadata(collector.rows, result) : result;
    } catch (thrown) {
      if (collector?.failure) throw collector.failure;
      if (isStalePlan(thrown) && text.endsWith(this.#planVersionComment))
        this.#planVersionComment = `\n-- ${++this.#planVersion}`;
      const inPrelude = batch && (thrown as { index?: number }).index === 0;
      const error = this.#checkForOutage(inPrelude ? translateSettingError(thrown) : translateError(thrown));
      throw error.facts.inFlight && !statement.state && !inPrelude ? unreachable(error.facts.state) : error;
    } finally {
      collector?.end();
      unwatch?.();
    }
  }

  async #transaction<T>(
    writes: boolean,
    work: (transaction: Transaction) => Promise<T>,
    prelude?: Prelude,
  ): Promise<T> {
    if (this.#outage.down) throw unreachable();
    let unconfirmed = 0;
    const begin = async (body: (transaction: Transaction) => Promise<void>) => {
      await this.pool.begin(writes ? "" : "isolation level repeatable read read only", async (client) => {
        prelude?.check(
          await prelude.on(client).then(undefined, (error) => Promise.reject(translateSettingError(error))),
        );
        await body(this.#transactionOn(client));
        for (const statement of this.#closingStatements(client)) await statement;
        unconfirmed = this.#unconfirmed;
      });
      if (writes) this.#assertConfirmed(unconfirmed);
    };
    try {
      return await runTransaction(begin, work, writes);
    } catch (error) {
      throw error instanceof DatabaseError ? this.#checkForOutage(error) : error;
    }
  }

  #transactionOn(client: postgres.TransactionSql): Transaction {
    return {
      run: (text, parameters, requestState) =>
        this.#run(client, text + this.#planVersionComment, parameters, requestState),
      savepoint: (work) =>
        runTransaction((body) => client.savepoint((inner) => body(this.#transactionOn(inner))), work, false),
    };
  }

  /**
   * Throws if a synchronous standby failed to confirm a commit since `before`. The server's warning does not say
   * which commit, so every commit that overlapped it has an unknown outcome.
   */
  #assertConfirmed(before: number): void {
    if (before === this.#unconfirmed) return;
    throw new DatabaseError("UNAVAILABLE", "The synchronous standby did not confirm a commit.", {
      inFlight: true,
    });
  }

  #checkForOutage(error: DatabaseError): DatabaseError {
    if (/^(UNAVAILABLE|OUTCOME_UNKNOWN)$/.test(error.code) && this.pool.stats.connections === 0)
      void this.#outage.suspect();
    return error;
  }
}
