import { setTimeout as sleep } from "node:timers/promises";
import { RequestError } from "../core/errors.js";
import { DatabaseError } from "../dialects/contract.js";

const maxAttempts = 5;

/** Whether the database undid the work only because of another transaction, and it has attempts left. */
export function isWorthRetrying(error: unknown, attempt: number): boolean {
  const cause = error instanceof RequestError ? error.cause : error;
  return cause instanceof DatabaseError && !!cause.facts.collided && attempt < maxAttempts;
}

/** The pause is random, so that two rivals do not meet again. */
export function pauseAfter(attempt: number): Promise<void> {
  return sleep(Math.random() * 5 * 3 ** (attempt - 1));
}
