import { messageOf } from "../core/errors.js";
import type { StatementRun } from "../core/request-state.js";
import { rounded } from "./logs.js";

/** Returns a statement's query plan as lines, without running the statement. */
export type ExplainStatement = (text: string, parameters: StatementRun["parameters"]) => Promise<string[]>;

const maxStatements = 100;
// SQL from the config can be any statement. EXPLAIN in front of one that begins with ANALYZE would run it.
const plannable = /^[\s(]*(?:select|with|insert|update|delete)\b/i;

/** Keeps one request's statements, and reports them with their plans once the request has run. */
export class Explanation {
  readonly #startedAt = performance.now();
  readonly #runs: StatementRun[] = [];
  #omitted = 0;

  constructor(private readonly plan: ExplainStatement) {}

  add(run: StatementRun): void {
    if (this.#runs.length < maxStatements) this.#runs.push(run);
    else this.#omitted++;
  }

  async extensions(): Promise<Record<string, unknown>> {
    const durationMs = rounded(performance.now() - this.#startedAt);
    const statements = [];
    for (const run of this.#runs) {
      statements.push({
        sql: run.text,
        durationMs: rounded(run.durationMs),
        ...(run.failure !== undefined && { failed: true }),
        ...(await this.#planOf(run)),
      });
    }
    return { explain: { durationMs, statements, ...(this.#omitted > 0 && { omitted: this.#omitted }) } };
  }

  async #planOf({ text, parameters }: StatementRun): Promise<{ plan: string[] } | { noPlan: string }> {
    if (!plannable.test(text)) return { noPlan: "This kind of statement has no plan." };
    try {
      return { plan: await this.plan(text, parameters) };
    } catch (error) {
      return { noPlan: messageOf(error) };
    }
  }
}
