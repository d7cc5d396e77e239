import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../core/errors.js";
import type { Log } from "../../core/log.js";
import type { Database } from "../../dialects/contract.js";
import type { Doubt } from "../../model/doubt.js";
import { RowSampler } from "../row-sampler.js";
import type { CheckInput } from "./check.js";
import { doubtLines, unreadLines, valueDoubts } from "./find.js";

/** Sampling starts after this delay, so that it does not slow the first requests. */
const delayMs = 1000;
export const rowsPerEnd = 500;

/** Samples a running database's stored values in the background, and logs each line of doubts once. */
export class DoubtReporter {
  readonly #logged = new Set<string>();
  #running?: AbortController;

  /** Starts sampling, and cancels any earlier run, which was for an older schema. */
  start(input: CheckInput, known: readonly Doubt[], database: Database, log: Log): void {
    this.stop();
    this.#running = new AbortController();
    const { signal } = this.#running;
    const sampler = new RowSampler(database, rowsPerEnd, signal);
    void sleep(delayMs, undefined, { signal, ref: false })
      .then(() => valueDoubts(input, sampler, known))
      .then(
        (doubts) => [...doubtLines(doubts), ...unreadLines(sampler)],
        (error) => [`The look at stored values stopped, so there may be more doubts: ${messageOf(error)}`],
      )
      .then((lines) => {
        for (const message of signal.aborted ? [] : lines) {
          if (!this.#logged.has(message)) log({ type: "notice", message });
          this.#logged.add(message);
        }
      });
  }

  stop(): void {
    this.#running?.abort();
  }
}
