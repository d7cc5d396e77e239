import type { ColumnType } from "../../../catalog/catalog.js";
import { getOrCreate } from "../../../core/collections.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import { DatabaseError } from "../../contract.js";

/** The error for a stored value that does not match its column's form. */
export const formMismatchError = ({ mismatchError }: ColumnType) =>
  new RequestError("INTERNAL", assertDefined(mismatchError));

// In PostgreSQL and MySQL, a plain statement cannot raise an error with a custom message. It can be made to fail
// with a message that contains a number, so each column's error is registered under one.
const numbers = new Map<string, number>();
const errors: NonNullable<ColumnType["mismatchError"]>[] = [];

/** Registers the column's error and returns its number, counted from 1. */
export function mismatchNumber({ mismatchError }: ColumnType): number {
  return getOrCreate(numbers, JSON.stringify(mismatchError), () => errors.push(assertDefined(mismatchError)));
}

/** Precedes the number in databases whose error message can contain text. */
export const mismatchMarker = "rowgate: mismatch ";

/** Returns the error that is registered under a number from a database's message. */
export function mismatchByNumber(number: number, state: string): DatabaseError | undefined {
  const mismatchError = errors[number - 1];
  return (
    mismatchError && new DatabaseError("INTERNAL", mismatchError.message, { state, hint: mismatchError.hint })
  );
}

/** Returns the registered error, if the database's message contains `mismatchMarker`. */
export function mismatchInMessage(message: string, state: string): DatabaseError | undefined {
  const [, number] = message.split(mismatchMarker);
  return number ? mismatchByNumber(Number.parseInt(number, 10), state) : undefined;
}
