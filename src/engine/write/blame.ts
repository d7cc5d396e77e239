import { RequestError } from "../../core/errors.js";
import { DatabaseError } from "../../dialects/contract.js";
import type { Change } from "../../plan/write.js";
import type { Execution } from "../execution.js";

const isRowsFault = (error: unknown): error is RequestError =>
  error instanceof RequestError && /_VIOLATION$|^(BAD_USER_INPUT|REJECTED|FORBIDDEN)$/.test(error.code);

function sameFault(a: RequestError, b: unknown): boolean {
  if (!(a.cause instanceof DatabaseError && b instanceof RequestError && b.cause instanceof DatabaseError))
    return false;
  const [first, second] = [a.cause.facts, b.cause.facts];
  return (
    a.message === b.message &&
    first.constraint === second.constraint &&
    first.fingerprint === second.fingerprint
  );
}

/**
 * Runs a write over many changes, and when one of them breaks it, adds that one's `index` to the error.
 * The database does not say which it was, so the failed write is repeated by halves. The caller's
 * transaction is lost either way, and with it whatever the search wrote.
 */
export async function withBlame<T>(
  execution: Execution,
  changes: readonly Change[],
  write: (some: readonly Change[]) => Promise<T>,
  searchable: boolean,
): Promise<T> {
  const index = changes[0]?.index;
  const unanimous = changes.every((change) => change.index === index);
  try {
    return await (unanimous || !searchable ? write(changes) : execution.savepoint(() => write(changes)));
  } catch (error) {
    if (!isRowsFault(error)) throw error;
    if (unanimous) throw error.with({ index });
    throw searchable ? await search(execution, changes, write, error) : error;
  }
}

async function search(
  execution: Execution,
  changes: readonly Change[],
  write: (some: readonly Change[]) => Promise<unknown>,
  fault: RequestError,
): Promise<RequestError> {
  let suspects = changes;
  for (;;) {
    const half = suspects.slice(0, Math.ceil(suspects.length / 2));
    try {
      await execution.savepoint(() => write(half));
      suspects = suspects.slice(half.length);
      if (suspects.length === 0) return fault;
    } catch (error) {
      // Half of the rows may point at the other half, and then fail for a reason that the whole did not.
      if (
        !isRowsFault(error) ||
        (error.code === "FOREIGN_KEY_VIOLATION" && fault.code === error.code && !sameFault(fault, error))
      )
        return fault;
      if (half.length === 1)
        return error.code === "FOREIGN_KEY_VIOLATION" && !sameFault(fault, error)
          ? fault
          : error.with({ index: half[0]?.index });
      suspects = half;
    }
  }
}

/** Runs the config's code for one change, and says which one when it refuses. */
export async function atRow<T>(change: Change | undefined, work: () => T): Promise<Awaited<T>> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof RequestError ? error.with({ index: change?.index }) : error;
  }
}
