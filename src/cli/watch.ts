import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { findConfigFile } from "../config/loading/config-file.js";
import { messageOf } from "../core/errors.js";
import type { Flags } from "./flags.js";

const pollMs = 1000;

/**
 * Calls `check` every second until `signal` aborts. Polling needs no trigger in the database. A check can
 * fail for a while, during a migration or a restart, so each distinct failure is reported once and polling
 * continues.
 */
export async function poll(
  signal: AbortSignal,
  check: () => Promise<void>,
  onError: (problem: string) => void,
): Promise<void> {
  let lastProblem: string | undefined;
  while (await sleep(pollMs, true, { signal }).catch(() => false)) {
    try {
      await check();
      lastProblem = undefined;
    } catch (error) {
      if (lastProblem !== messageOf(error) && !signal.aborted) onError(messageOf(error));
      lastProblem = messageOf(error);
    }
  }
}

/** Returns a function that says whether the config file has changed since its last call. */
export function configChanges(flags: Flags): () => boolean {
  // The text is compared, because editors and Kubernetes replace a file in ways that file events miss.
  const read = () => {
    try {
      const path = flags.config ?? findConfigFile();
      return path ? `${path}\n${readFileSync(path, "utf8")}` : "";
    } catch (error) {
      return messageOf(error);
    }
  };
  let seen = read();
  return () => {
    const before = seen;
    seen = read();
    return seen !== before;
  };
}
