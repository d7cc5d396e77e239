import { isDeepStrictEqual } from "node:util";
import type postgres from "postgres";
import { assertDefined, StartupError } from "../../../core/errors.js";
import { RowCollector } from "../../../core/memory.js";
import { afterHangUp, type RequestState } from "../../../core/request-state.js";
import { timedOut, unreachable } from "../../common/errors.js";
import { OutageDetector } from "../../common/outage-detector.js";
import { OutageLog } from "../../common/outage-log.js";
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
import { outputSettings } from "../dialect.js";
import {
  connectionProblem,
  isStalePlan,
  isTooLong,
  translateError,
  translateSettingError,
  unreadValue,
  valueTooLong,
} from "./errors.js";
import { type Negotiated, Negotiator } from "./negotiator.js";
import { createPool, useHandshake } from "./pool-options.js";
import { batchOf, type Client, type Query, queryOn, withResultMetadata } from "./query.js";
import { readOnlySettings, refuseIfWritten } from "./read-only.js";
import { ReadPipeline } from "./read-pipeline.js";
import { settingStatement } from "./row-security.js";
import { runTransaction } from "./transaction.js";
import type { Target } from "./url.js";

/** The statement that starts each transaction by applying its settings, and the check of that statement's result. */
interface Prelude {
  on(client: Client): Query<Rows>;
  check(rows: Rows): void;
}

const textType = 25;
const readOnlyState = "25006";
/** Cancelling makes the server start a new process, so a statement first gets this long to finish. */
const cancelAfterMs = 50;
/** The least time between two replacements of every connection, and between two trial connections of a busy pool. */
const reconnectEveryMs = 1000;

/** The connection pool of one PostgreSQL server, which runs its statements and transactions. */
export class Pool {
  readonly pool: postgres.Sql;
  readonly address: string;
  readonly plain: Connector;
  /** Called when the server has refused a write as read-only, and the connections are being replaced. */
  onReadOnly?: () => void;
  readonly #negotiator: Negotiator;
  #negotiated?: Negotiated;
  #negotiation?: Promise<void>;
  /** Set while a connection's report of a wrong setting is being checked. */
  #doubt?: Promise<void>;
  #wasWritable = false;
  #nextReconnectAt = 0;
  #nextTrialAt = 0;
  readonly #reasons: OutageLog;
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

  /** Without `negotiated`, no statement may be run before `connect` or `negotiate` has succeeded. */
  constructor(
    readonly target: Target,
    readonly options: ConnectionOptions,
    negotiated?: Negotiated,
  ) {
    this.#negotiator = new Negotiator(target, options);
    const onnotice = ({ routine }: postgres.Notice) => {
      if (routine === "SyncRepWaitForLSN") this.#unconfirmed++;
    };
    // Every new connection reports its IntervalStyle, which shows whether the start-up settings still arrive.
    const onparameter = (name: string, value: unknown) => {
      if (name !== "IntervalStyle" || value === outputSettings.IntervalStyle || this.#negotiated?.pooler)
        return;
      this.#doubt ??= this.negotiate()
        .catch(() => {})
        .finally(() => {
          this.#doubt = undefined;
        });
    };
    this.pool = createPool(target, options, { onnotice, onparameter });
    const { host, port } = this.pool.options;
    this.address = host.map((name, index) => `${name}:${port[index]}`).join(",");
    this.#reasons = new OutageLog(`PostgreSQL at ${this.address}`, options.log);
    if (negotiated) this.#adopt(negotiated);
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
      // The server that comes back may differ in its TLS, or be behind another proxy.
      () => this.negotiate().then(() => this.pool`select 1`),
      (down) =>
        options.log?.({
          type: "notice",
          message: `PostgreSQL at ${this.address} ${down ? "cannot be reached" : "answers again"}.`,
        }),
    );
  }

  /** How connections are opened at present, and whether the server has ever taken writes. */
  get negotiated(): Negotiated {
    return { ...assertDefined(this.#negotiated), writable: this.#wasWritable };
  }

  /** Rejects with the reason when no connection can be made. */
  async connect(): Promise<void> {
    const { warning } = this.target.tls;
    try {
      await this.negotiate();
      await this.#openFirstConnection();
    } catch (error) {
      await this.close(0);
      const problem = `Cannot connect to PostgreSQL at ${this.address}: ${connectionProblem(error)}.`;
      throw new StartupError(warning ? `${problem} ${warning}` : problem);
    }
    if (warning) this.options.log?.({ type: "notice", message: warning });
  }

  /** `limits.poolWaitMs` is meant for requests, and may be too short for the pool to open a connection. */
  async #openFirstConnection(): Promise<void> {
    const deadline =
      performance.now() + this.target.connectTimeoutSeconds * 1000 * this.pool.options.host.length;
    for (;;) {
      try {
        await this.pool`select 1`;
        return;
      } catch (error) {
        if ((error as { code?: string }).code !== "QUEUE_TIMEOUT" || performance.now() > deadline)
          throw error;
      }
    }
  }

  /** Finds out how to connect, and uses that from now on. It rejects with the driver's error. */
  negotiate(): Promise<void> {
    this.#negotiation ??= this.#negotiator
      .negotiate()
      .then(
        (negotiated) => this.#adopt(negotiated),
        (error) => {
          if (this.#negotiated) this.#report(translateError(error));
          throw error;
        },
      )
      .finally(() => {
        this.#negotiation = undefined;
      });
    return this.#negotiation;
  }

  #adopt(next: Negotiated): void {
    const last = this.#negotiated;
    this.#wasWritable ||= next.writable;
    if (last && isDeepStrictEqual({ ...last, writable: next.writable }, next)) return;
    this.#negotiated = next;
    useHandshake(this.pool, next);
    if (last) void this.pool.close();
    if (last?.transport && !next.transport)
      this.#reasons.report("TLS is no longer available, so it is not used");
    if (next.pooler && !last?.pooler && this.options.pooler !== true) {
      this.options.log?.({
        type: "notice",
        message: `PostgreSQL at ${this.address} is behind a pooler or proxy, so settings are applied in each transaction and no statement is prepared.`,
      });
    }
  }

  /**
   * Runs statements under `settings`. With `after`, a write-ahead log position, each statement fails unless this
   * server is a standby that has replayed the log that far.
   */
  withSettings(settings?: LocalSettings, after?: string): Connector {
    const routeFor = (negotiated: Negotiated | undefined) => {
      const all = negotiated?.local ? { ...negotiated.local, ...settings } : settings;
      const mayPipeline = !all && !after;
      const prelude = mayPipeline && !this.options.readOnly ? undefined : this.#prelude(all ?? {}, after);
      return { negotiated, mayPipeline, prelude };
    };
    let route = routeFor(this.#negotiated);
    const current = () => {
      if (route.negotiated !== this.#negotiated) route = routeFor(this.#negotiated);
      return route;
    };
    const connector: Connector = {
      run: (text, parameters, requestState, commits, repeatable) => {
        if (this.#doubt)
          return this.#doubt.then(() => connector.run(text, parameters, requestState, commits, repeatable));
        const { mayPipeline, prelude } = current();
        return !mayPipeline || !repeatable || this.#outage.down
          ? this.#run(this.pool, text + this.#planVersionComment, parameters, requestState, commits, prelude)
          : this.#pipeline.run(text + this.#planVersionComment, parameters, requestState);
      },
      transaction: (mode, work) =>
        this.#doubt
          ? this.#doubt.then(() => connector.transaction(mode, work))
          : this.#transaction(mode === "write", work, current().prelude),
    };
    return connector;
  }

  async close(graceSeconds: number): Promise<void> {
    this.#outage.close();
    this.#pipeline.flush();
    await Promise.all([this.pool.end({ timeout: graceSeconds }), this.#negotiator.close()]);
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
    const negotiated = this.#negotiated;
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
      else {
        if (this.#doubt) await this.#doubt;
        // The connection turned out to lack the settings, so the values may be in other formats.
        if (this.#negotiated?.pooler !== negotiated?.pooler) throw unreachable();
      }
      if (collector?.failure) throw collector.failure;
      return collector ? withResultMetadata(collector.rows, result) : result;
    } catch (thrown) {
      if (collector?.failure) throw collector.failure;
      if (isTooLong(thrown)) throw valueTooLong(!!commits);
      if (isStalePlan(thrown) && text.endsWith(this.#planVersionComment))
        this.#planVersionComment = `\n-- ${++this.#planVersion}`;
      const inPrelude = batch && (thrown as { index?: number }).index === 0;
      const error = this.#checkForOutage(
        inPrelude
          ? translateSettingError(thrown)
          : (unreadValue(thrown, String(this.pool.parameters.server_version)) ?? translateError(thrown)),
      );
      if (commits && client === this.pool && error.facts.state === readOnlyState)
        throw this.#refusedWrite(error);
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
        await body(this.#transactionOn(client, writes));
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

  #transactionOn(client: postgres.TransactionSql, writes: boolean): Transaction {
    return {
      run: (text, parameters, requestState) => {
        const result = this.#run(client, text + this.#planVersionComment, parameters, requestState);
        if (!writes) return result;
        return result.catch((error) => {
          throw error.facts?.state === readOnlyState ? this.#refusedWrite(error) : error;
        });
      },
      savepoint: (work) =>
        runTransaction(
          (body) => client.savepoint((inner) => body(this.#transactionOn(inner, writes))),
          work,
          false,
        ),
    };
  }

  /**
   * After a failover behind one host name, open connections still lead to the old primary, which is now read-only.
   * New ones resolve the name again, so all are replaced, and the engine may retry the write.
   */
  #refusedWrite(error: DatabaseError): DatabaseError {
    if (this.options.readOnly) return error;
    const reconnects = performance.now() >= this.#nextReconnectAt;
    if (reconnects) {
      this.#nextReconnectAt = performance.now() + reconnectEveryMs;
      this.#reasons.report("the server is read-only, so the connections are being replaced", readOnlyState);
      void this.pool.close();
      this.onReadOnly?.();
    }
    if (!this.#wasWritable) return error;
    return new DatabaseError("UNAVAILABLE", "The database is read-only at the moment. Nothing was written.", {
      state: readOnlyState,
      collided: reconnects,
      hint: "Send it again.",
    });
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

  #report({ facts: { reason, state } }: DatabaseError): void {
    if (reason) this.#reasons.report(reason, state);
  }

  #checkForOutage(error: DatabaseError): DatabaseError {
    if (!/^(UNAVAILABLE|OUTCOME_UNKNOWN)$/.test(error.code) || error.facts.state === readOnlyState)
      return error;
    this.#report(error);
    const { connections } = this.pool.stats;
    if (connections === 0) void this.#outage.suspect();
    else if (error.facts.state === "QUEUE_TIMEOUT" && connections < this.options.poolSize)
      this.#explainSmallPool();
    return error;
  }

  /** While some connections work, the driver does not say why it cannot open more. A trial connection does. */
  #explainSmallPool(): void {
    if (performance.now() < this.#nextTrialAt) return;
    this.#nextTrialAt = performance.now() + reconnectEveryMs;
    this.negotiate().catch(() => {});
  }
}
