import { setTimeout as sleep } from "node:timers/promises";
import { RequestError } from "../core/errors.js";
import { DatabaseError } from "../dialects/contract.js";

const maxAttempts = 5;

/** Whether the error is a deadlock or serialization failure, and there are attempts left. */
export function isWorthRetrying(error: unknown, attempt: number): boolean {
  const cause = error instanceof RequestError ? error.cause : error;
  return cause instanceof DatabaseError && !!cause.facts.collided && attempt < maxAttempts;
}

/** Backs off for a random time, so that two conflicting transactions do not collide again. */
export function pauseAfter(attempt: number): Promise<void> {
  return sleep(Math.random() * 5 * 3 ** (attempt - 1));
}
