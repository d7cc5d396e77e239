import { setImmediate as nextTurn } from "node:timers/promises";
import { DatabaseError, type Transaction } from "../../contract.js";
import { translateError } from "./errors.js";

/**
 * Runs `work` through a driver's own transaction call. The work's error passes unchanged; one from BEGIN or
 * COMMIT is translated, and a connection lost at COMMIT leaves the outcome unknown.
 */
export async function runTransaction<T>(
  begin: (body: (transaction: Transaction) => Promise<void>) => Promise<unknown>,
  work: (transaction: Transaction) => Promise<T>,
  commits = true,
): Promise<T> {
  let outcome = undefined as { value: T } | { error: unknown } | undefined;
  try {
    await begin(async (transaction) => {
      try {
        outcome = { value: await work(transaction) };
      } catch (error) {
        outcome = { error };
        throw error;
      }
    });
  } catch (thrown) {
    // The driver reports a lost connection before the work does. The work may know the cause, as when it cancelled
    // a statement whose result was too large.
    const reachedCommit = !!outcome;
    if (!reachedCommit) await nextTurn();
    if (outcome && "error" in outcome) throw outcome.error;
    const error = translateError(thrown);
    if (!reachedCommit || !commits || !error.facts.inFlight) throw error;
    throw new DatabaseError("OUTCOME_UNKNOWN", error.message, error.facts);
  }
  if (outcome && "value" in outcome) return outcome.value;
  throw outcome?.error;
}
