import type { Transaction } from "../../contract.js";
import { translateError } from "../driver/errors.js";

/**
 * Runs `work` through PGlite's own transaction call. The work's error passes unchanged, and one from BEGIN or COMMIT
 * is translated.
 */
export async function runTransaction<T>(
  begin: (body: (transaction: Transaction) => Promise<T>) => Promise<T>,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  let failure: { error: unknown } | undefined;
  try {
    return await begin(async (transaction) => {
      try {
        return await work(transaction);
      } catch (error) {
        failure = { error };
        throw error;
      }
    });
  } catch (thrown) {
    throw failure ? failure.error : translateError(thrown);
  }
}
