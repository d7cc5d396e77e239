import type { Caller } from "../core/caller.js";
import { certain, RequestError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import type { Database, Rows, Transaction } from "../dialects/contract.js";
import type { Model } from "../model/model.js";
import type { Run, Statement } from "../sql/statement.js";
import { explainFailure } from "./failures.js";
import type { Snowflakes } from "./write/snowflakes.js";

/** What all requests share. */
export interface Environment {
  model: Model;
  database: Database;
  snowflakes: Snowflakes;
  /** Present when statements are to be logged. */
  logSql?: Log;
}

/** One operation's way to the database: the pool or its transaction, and its budget of rows. */
export class Execution {
  #rowsLeft: number;

  constructor(
    readonly environment: Environment,
    readonly caller: Caller,
    private transaction?: Transaction,
  ) {
    this.#rowsLeft = environment.model.limits.maxResponseRows;
  }

  get inTransaction(): boolean {
    return this.transaction !== undefined;
  }

  async run(statement: Statement, run: Run): Promise<Rows> {
    const { database, model, logSql } = this.environment;
    const parameters = statement.slots.map((slot) => slot.read(run));
    const startedAt = logSql ? performance.now() : 0;
    try {
      return await (this.transaction ?? database).run(statement.text, parameters);
    } catch (error) {
      throw explainFailure(error, model, statement);
    } finally {
      logSql?.({ type: "sql", text: statement.text, durationMs: performance.now() - startedAt });
    }
  }

  /** Undoes what `work` wrote if it fails, and keeps the transaction usable. Nothing else may run meanwhile. */
  async savepoint<T>(work: () => Promise<T>): Promise<T> {
    const outer = certain(this.transaction);
    try {
      return await outer.savepoint((inner) => {
        this.transaction = inner;
        return work();
      });
    } catch (error) {
      throw explainFailure(error, this.environment.model);
    } finally {
      this.transaction = outer;
    }
  }

  /** Counts rows against the response's budget, which stops a fan-out at the level where it passes. */
  spend(rows: number): void {
    this.#rowsLeft -= rows;
    if (this.#rowsLeft >= 0) return;
    throw new RequestError("LIMIT_EXCEEDED", {
      message: `The response would hold more than ${this.environment.model.limits.maxResponseRows} rows, which is limits.maxResponseRows.`,
      hint: "Give the lists a limit, or read them in pages.",
    });
  }
}
