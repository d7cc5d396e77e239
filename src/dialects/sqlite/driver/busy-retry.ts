import { setTimeout as sleep } from "node:timers/promises";
import { isBusy, lockTimeout } from "./errors.js";

const maxPauseMs = 20;

/**
 * Tries again while the database is locked. SQLite's own wait would block the event loop, on which the
 * holder of the lock may be running.
 */
export async function retryWhileBusy<T>(timeoutMs: number, attempt: () => T | Promise<T>): Promise<T> {
  let deadline: number | undefined;
  for (let pauseMs = 1; ; pauseMs = Math.min(2 * pauseMs, maxPauseMs)) {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
    }
    deadline ??= performance.now() + timeoutMs;
    if (performance.now() >= deadline) throw lockTimeout();
    // Two processes that paused alike would keep meeting.
    await sleep(1 + Math.random() * pauseMs);
  }
}
