import type { ColumnType } from "../../../catalog/catalog.js";
import { getOrCreate } from "../../../core/collections.js";
import { assertDefined, RequestError } from "../../../core/errors.js";
import { DatabaseError } from "../../contract.js";

/** The error for a stored value that does not fit its column's form. */
export const formMismatchError = ({ mismatchError }: ColumnType) =>
  new RequestError("INTERNAL", assertDefined(mismatchError));

// PostgreSQL and MySQL cannot raise an error with a message of ours from a plain statement. They can be made to
// fail with a message that repeats a number, so each column's error has one.
const numbers = new Map<string, number>();
const errors: NonNullable<ColumnType["mismatchError"]>[] = [];

/** A number from 1 that stands for the column's error. */
export function mismatchNumber({ mismatchError }: ColumnType): number {
  return getOrCreate(numbers, JSON.stringify(mismatchError), () => errors.push(assertDefined(mismatchError)));
}

/** Comes before the number where a database's message can hold text. */
export const mismatchMarker = "rowgate: misfit ";

/** The failure that a number from a database's message stands for. */
export function mismatchByNumber(number: number, state: string): DatabaseError | undefined {
  const mismatchError = errors[number - 1];
  return (
    mismatchError && new DatabaseError("INTERNAL", mismatchError.message, { state, hint: mismatchError.hint })
  );
}

/** The failure of a statement whose message holds `misfitMark`. */
export function mismatchInMessage(message: string, state: string): DatabaseError | undefined {
  const [, number] = message.split(mismatchMarker);
  return number ? mismatchByNumber(Number.parseInt(number, 10), state) : undefined;
}
