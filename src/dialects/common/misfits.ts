import type { ColumnType } from "../../catalog/catalog.js";
import { remember } from "../../core/collections.js";
import { certain, RequestError } from "../../core/errors.js";
import { DatabaseError } from "../contract.js";

/** The error for a stored value that does not fit its column's form. */
export const misfitError = ({ misfit }: ColumnType) => new RequestError("INTERNAL", certain(misfit));

// PostgreSQL and MySQL cannot raise an error with a message of ours from a plain statement. They can be made to
// fail with a message that repeats a number, so each column's error has one.
const numbers = new Map<string, number>();
const errors: NonNullable<ColumnType["misfit"]>[] = [];

/** A number from 1 that stands for the column's error. */
export function misfitNumber({ misfit }: ColumnType): number {
  return remember(numbers, JSON.stringify(misfit), () => errors.push(certain(misfit)));
}

/** Comes before the number where a database's message can hold text. */
export const misfitMark = "rowgate: misfit ";

/** The failure that a number from a database's message stands for. */
export function misfitFailure(number: number, state: string): DatabaseError | undefined {
  const misfit = errors[number - 1];
  return misfit && new DatabaseError("INTERNAL", misfit.message, { state, hint: misfit.hint });
}

/** The failure of a statement whose message holds `misfitMark`. */
export function markedMisfit(message: string, state: string): DatabaseError | undefined {
  const [, number] = message.split(misfitMark);
  return number ? misfitFailure(Number.parseInt(number, 10), state) : undefined;
}
