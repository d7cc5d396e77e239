import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { findConfigFile } from "../config/file.js";
import { messageOf } from "../core/errors.js";
import type { Flags } from "./flags.js";

const pollMs = 1000;

/**
 * Calls `look` every second until `signal` aborts. Polling needs no trigger in the database. A migration
 * passes through states that do not build, and a database may restart, so a failure is told once and
 * the looking goes on.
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

/** Gives a function that says whether the config file has changed since it was last asked. */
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
