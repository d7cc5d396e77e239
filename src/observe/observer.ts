import { randomUUID } from "node:crypto";
import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import type { Log, LogOrigin, RequestRecord } from "../core/log.js";
import { explainHeader, type RequestState } from "../core/request-state.js";
import { boundedNames } from "./bounded-names.js";
import { type ExplainStatement, Explanation } from "./explain.js";
import { openLog } from "./logs.js";
import type { Metrics, WorkerInfo } from "./metrics.js";
import type { Tracing } from "./tracing.js";

/** The logging, metrics and tracing of one request, from `Observer.begin` until `end`. */
export interface Observation {
  id: string;
  requestState: RequestState;
  /**
   * Runs `work` inside the request's span. `events` is the emitter of the request's body, whose listeners
   * join the span too.
   */
  within<T>(work: () => T, events?: object): T;
  end(status?: number): void;
}

/** The database that a request goes to. */
export interface ObservedDatabase {
  name?: string;
  plan: ExplainStatement;
}

// The request id is echoed in a header and in the log, so a client's own id is kept only if it has safe
// characters.
const plainId = /^[\w.:=+/@-]{1,128}$/;
const maxNameLength = 64;
// Each distinct SQL comment makes another prepared statement on every connection, so their number is bounded.
const maxCommentedNames = 200;

function summary({ operationType, operationName, status, errorCode, durationMs }: RequestRecord): string {
  const word = (part: string | number | undefined) => (part ? ` ${part}` : "");
  return `${operationType ?? "request"}${word(operationName)}${word(status)}${word(errorCode)} in ${durationMs.toFixed(1)} ms`;
}

/**
 * The process's logs, metrics and traces. When all of them are off, there is no observer and this module is
 * not loaded.
 */
export class Observer {
  readonly #commentName = boundedNames(maxCommentedNames, "(other)");

  private constructor(
    private readonly settings: Settings,
    private readonly write: Log,
    private readonly worker: number | undefined,
    readonly metrics: Metrics | undefined,
    private readonly tracing: Tracing | undefined,
  ) {}

  static async open(settings: Settings, worker?: WorkerInfo): Promise<Observer> {
    const write = await openLog(settings);
    const metrics = settings.metrics ? new (await import("./metrics.js")).Metrics(worker) : undefined;
    const tracing = settings.tracing ? new (await import("./tracing.js")).Tracing(write) : undefined;
    return new Observer(settings, write, worker?.number, metrics, tracing);
  }

  /**
   * Returns a log that adds the worker, database and request id to each event. Statement metrics are recorded
   * here, so that they include statements that belong to no request.
   */
  logFor(database?: string, requestId?: string): Log {
    const { worker, metrics, write } = this;
    const { slowStatementMs = Number.POSITIVE_INFINITY } = this.settings.logging;
    const origin: LogOrigin = {};
    if (worker) origin.worker = worker;
    if (database) origin.database = database;
    if (requestId) origin.requestId = requestId;
    return (event) => {
      write(Object.assign({}, event, origin));
      if (event.type !== "sql") return;
      metrics?.statementRan(database, event.durationMs);
      if (event.durationMs < slowStatementMs) return;
      write({
        ...event,
        ...origin,
        type: "slow",
        message: `A statement took ${slowStatementMs} ms or more.`,
      });
    };
  }

  begin({ name: database, plan }: ObservedDatabase, headers: Caller["headers"]): Observation {
    const { logging, explain } = this.settings;
    const startedAt = performance.now();
    const given = headers["x-request-id"];
    const id = typeof given === "string" && plainId.test(given) ? given : randomUUID();
    const log = this.logFor(database, id);
    const span = this.tracing?.begin(headers, id, database);
    const explanation = explain && headers[explainHeader] === "true" ? new Explanation(plan) : undefined;
    let statements = 0;

    const requestState: RequestState = {
      log,
      onStatement(run) {
        statements++;
        span?.statement(run);
        explanation?.add(run);
      },
    };
    const operationName = () => requestState.operationName?.slice(0, maxNameLength);
    if (explanation) requestState.explain = () => explanation.extensions();
    if (logging.sqlComments) requestState.sqlComment = () => this.#comment(operationName());
    this.metrics?.requestBegan(database);

    return {
      id,
      requestState,
      within: span?.within ?? ((work) => work()),
      end: (status) => {
        const record: RequestRecord = {
          operationType: requestState.operationType,
          operationName: operationName(),
          status,
          errorCode: requestState.errorCode,
          statements,
          durationMs: performance.now() - startedAt,
          traceId: span?.traceId,
        };
        this.metrics?.requestEnded(database, record);
        span?.end(record);
        if (logging.requests ?? logging.format === "json")
          log({ type: "request", message: summary(record), ...record });
      },
    };
  }

  /**
   * The SQL comment that names an operation. GraphQL allows only letters, digits and `_` in a name, but it is
   * checked again because it goes into SQL.
   */
  #comment(name: string | undefined): string {
    return name && /^\w+$/.test(name) ? `/* rowgate: ${this.#commentName(name)} */ ` : "";
  }

  async close(): Promise<void> {
    await this.tracing?.flush();
  }
}
