import { RequestError } from "../../../core/errors.js";
import { DatabaseError } from "../../../dialects/contract.js";
import type { Execution } from "../../execution.js";

const outcomeUnknown = (message: string, cause: unknown, logged?: string) =>
  new RequestError("OUTCOME_UNKNOWN", {
    message,
    hint: "Read the rows before you send it again.",
    cause,
    logged,
  });

/** Replaces an error that invites a retry, when the mutation has written a table that cannot roll back. */
export const partlyUndone = (error: unknown) =>
  outcomeUnknown(
    "The operation was undone, but its writes to tables without transactions stay.",
    String(error),
  );

/** Whether Node or the driver failed, as when a value is too long for a string. The database gave no refusal. */
const failedInDriver = ({ code, facts }: DatabaseError) =>
  code === "INTERNAL" && /^(ERR_|$)/.test(facts.state ?? "");

/**
 * Returns the error to report for a mutation that failed although it was or may have been committed, and
 * undefined when nothing was written. `single` is the execution of a mutation that ran without a transaction.
 */
export function errorAfterCommit(error: unknown, single: Execution | undefined): RequestError | undefined {
  const logged =
    error instanceof RequestError ? `${error.message} ${error.cause ?? ""}`.trim() : String(error);
  if (single?.committed)
    return outcomeUnknown("The write was stored, but its result could not be returned.", error, logged);
  if (!(error instanceof RequestError && error.cause instanceof DatabaseError)) return undefined;
  if (error.code === "OUTCOME_UNKNOWN" || (single && error.cause.facts.inFlight))
    return outcomeUnknown(
      "The connection to the database was lost around the commit, so the write may or may not have happened.",
      error.cause,
    );
  if (!single || !failedInDriver(error.cause)) return undefined;
  return outcomeUnknown(
    "The database's answer could not be read, so the write may or may not have happened.",
    error.cause,
    error.cause.message,
  );
}
