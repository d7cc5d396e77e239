import { setTimeout as sleep } from "node:timers/promises";
import { isBusy, lockTimeout } from "./errors.js";

const maxPauseMs = 20;

/**
 * Retries while the database is locked. SQLite's own busy timeout would hold a thread, and cannot be interrupted.
 */
export async function retryWhileBusy<T>(timeoutMs: number, attempt: () => T | Promise<T>): Promise<T> {
  let deadline: number | undefined;
  for (let pauseMs = 1; ; pauseMs = Math.min(2 * pauseMs, maxPauseMs)) {
    try {
      return await attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
    deadline ??= performance.now() + timeoutMs;
    if (performance.now() >= deadline) throw lockTimeout();
    // The jitter keeps two processes from retrying in step.
    await sleep(1 + Math.random() * pauseMs);
  }
}
