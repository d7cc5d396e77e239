import type { Caller } from "../core/caller.js";
import { RequestError } from "../core/errors.js";
import type { Log } from "../core/log.js";
import { type Database, DatabaseError, type TransactionMode } from "../dialects/contract.js";
import type { Model } from "../model/model.js";
import type { Values } from "../plan/param.js";
import type { ReadPlan } from "../plan/read.js";
import type { MutationPlan } from "../plan/write.js";
import { applyTableRules } from "../rules/guard.js";
import { compileRead } from "../sql/read.js";
import { Compiler } from "../sql/statement.js";
import { type Environment, Execution } from "./execution.js";
import { explainFailure } from "./failures.js";
import { lookupReader } from "./lookup.js";
import { readLevel } from "./read.js";
import { mutationStep } from "./write/mutation.js";
import type { Snowflakes } from "./write/snowflakes.js";

export type { Execution };

/** One root field, ready to run any number of times. */
export interface Step {
  /** Gives the field's value as JSON text. */
  run(execution: Execution, values: Values): Promise<string>;
  /** It is one statement, and nothing can fail after it, so it needs no transaction around it. */
  isAtomic?(values: Values): boolean;
}

export interface EngineOptions {
  snowflakes: Snowflakes;
  snapshotReads: boolean;
  logSql?: Log;
}

/** The only way from a plan to the database. The fast path and the resolvers both come through here. */
export class Engine {
  readonly #environment: Environment;

  constructor(
    readonly model: Model,
    database: Database,
    private readonly options: EngineOptions,
  ) {
    this.#environment = { model, database, snowflakes: options.snowflakes, logSql: options.logSql };
  }

  /** `weigh` is told the length of each statement that the step comes to hold. */
  prepare(plan: ReadPlan | MutationPlan, weigh: (characters: number) => void): Step {
    const compiler = new Compiler(this.model, this.#environment.database.dialect, weigh);
    if ("table" in plan) return mutationStep(compiler, plan);
    const read = compileRead(compiler, applyTableRules(plan));
    if (plan.kind === "lookup" && read.kind === "lookup") return { run: lookupReader(plan, read) };
    if (read.kind === "lookup") throw new Error("Only a look-up compiles to a look-up.");
    return { run: async (execution, values) => (await readLevel(execution, read, values))[0] as string };
  }

  query<T>(caller: Caller, work: (execution: Execution) => Promise<T>): Promise<T> {
    return this.options.snapshotReads
      ? this.#transaction("snapshot", caller, work)
      : work(new Execution(this.#environment, caller));
  }

  /** Runs a whole mutation operation in one transaction, or without one when it is `atomic` by itself. */
  async mutate<T>(caller: Caller, atomic: boolean, work: (execution: Execution) => Promise<T>): Promise<T> {
    try {
      return await (atomic
        ? work(new Execution(this.#environment, caller))
        : this.#transaction("write", caller, work));
    } catch (error) {
      if (!(error instanceof RequestError && error.cause instanceof DatabaseError)) throw error;
      if (error.code !== "OUTCOME_UNKNOWN" && !(atomic && error.cause.facts.inFlight)) throw error;
      throw new RequestError("OUTCOME_UNKNOWN", {
        message:
          "The connection to the database was lost around the commit, so the write may or may not have happened.",
        hint: "Read the rows before you send it again.",
        cause: error.cause,
      });
    }
  }

  async #transaction<T>(
    mode: TransactionMode,
    caller: Caller,
    work: (execution: Execution) => Promise<T>,
  ): Promise<T> {
    try {
      return await this.#environment.database.transaction(mode, (each) =>
        work(new Execution(this.#environment, caller, each)),
      );
    } catch (error) {
      throw explainFailure(error, this.model);
    }
  }
}
