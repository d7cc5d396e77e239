import type { CatalogTable } from "../catalog/catalog.js";
import type { ServerContext } from "../config/escape-hatches.js";
import type { Caller } from "../core/caller.js";
import { remember } from "../core/collections.js";
import { certain, RequestError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import { type Database, DatabaseError, type Rows, type Transaction } from "../dialects/contract.js";
import type { Model, Table } from "../model/model.js";
import type { Run, Statement } from "../sql/statement.js";
import { explainFailure } from "./failures.js";
import { Budget } from "./response-budget.js";
import type { BulkWrite } from "./write/blame.js";
import type { Snowflakes } from "./write/snowflakes.js";

/** What all requests share. */
export interface Environment {
  model: Model;
  database: Database;
  snowflakes: Snowflakes;
  /** Calls a hook with the context that lets it use the API. */
  withContext<T>(execution: Execution, work: (context: ServerContext) => T): Promise<Awaited<T>>;
  /** Present when statements are to be logged. */
  logSql?: Log;
}

const deepestHooks = 20;

async function spelledOut(
  { text, choices = [] }: Statement,
  choose: (table: Table) => Promise<CatalogTable>,
): Promise<string> {
  let spelled = text;
  for (const { marker, table, texts } of choices) {
    const replacement = certain(texts.get(await choose(table)));
    spelled = spelled.replaceAll(marker, () => replacement);
  }
  return spelled;
}

/** One operation's way to the database: the pool or its transaction, and its budget of rows. */
export class Execution {
  /** Kept to name the row behind a deferred constraint, which fails only at the commit. */
  readonly bulkWrites: BulkWrite[] = [];
  readonly budget: Budget;
  /** Equal only for executions that may share one statement. */
  readonly batchKey: string = "";
  #hookDepth = 0;
  #failure: unknown;
  #chosen?: Map<Table, Promise<CatalogTable>>;

  constructor(
    readonly environment: Environment,
    readonly caller: Caller,
    readonly mayWrite: boolean,
    private transaction?: Transaction,
  ) {
    this.budget = new Budget(environment.model.limits);
  }

  get inTransaction(): boolean {
    return this.transaction !== undefined;
  }

  async run(statement: Statement, run: Run): Promise<Rows> {
    const { database, model, logSql } = this.environment;
    const parameters = statement.slots.map((slot) => slot.read(run, this.caller));
    const text = statement.choices
      ? await spelledOut(statement, (table) => this.#choose(table))
      : statement.text;
    const { visit } = this.caller;
    const watched = logSql ?? visit?.onStatement;
    const startedAt = watched ? performance.now() : 0;
    let failure: unknown;
    try {
      return await (this.transaction ?? database).run(text, parameters, visit);
    } catch (error) {
      failure = error;
      if (error instanceof DatabaseError && error.facts.collateral && this.#failure) throw this.#failure;
      this.#failure = explainFailure(error, model, statement);
      throw this.#failure;
    } finally {
      if (watched) {
        const durationMs = performance.now() - startedAt;
        logSql?.({ type: "sql", text, durationMs });
        visit?.onStatement?.({ text, parameters, startedAt, durationMs, failure });
      }
    }
  }

  /** Runs a statement only to see whether the database accepts it: on any physical table, and with no caller. */
  async trial(statement: Statement): Promise<void> {
    const text = await spelledOut(statement, async ({ physical }) =>
      certain(physical?.values().next().value),
    );
    const parameters = statement.slots.map((slot) =>
      slot.about.variable ? null : slot.read({ values: [] }, this.caller),
    );
    await this.environment.database.run(text, parameters);
  }

  async withContext<T>(work: (context: ServerContext) => T): Promise<Awaited<T>> {
    if (this.#hookDepth >= deepestHooks)
      throw new Error(`Hooks call each other more than ${deepestHooks} levels deep.`);
    this.#hookDepth++;
    try {
      return await this.environment.withContext(this, work);
    } finally {
      this.#hookDepth--;
    }
  }

  /** One choice for each table, so that all of an operation's statements agree. */
  #choose(table: Table): Promise<CatalogTable> {
    this.#chosen ??= new Map();
    return remember(this.#chosen, table, async () => {
      const chosen = table.physical?.get(String(await table.settings.physical?.choose(this.caller)));
      if (chosen) return chosen;
      throw new RequestError("FORBIDDEN", {
        message: `This request does not lead to any of the tables behind ${table.types.row}.`,
      });
    });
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

  spendFields(fields: number): void {
    this.budget.spendFields(fields);
  }

  spend(rows: number): void {
    this.budget.spendRows(rows);
  }
}
