import type { SQL, SQLWrapper } from "drizzle-orm";
import type { ColumnType } from "../catalog/catalog.js";
import { DatabaseError } from "./session.js";

/** The SQL from which `patch` is built. Paths hold only object keys, and reach these functions as text. */
export interface PatchFragments {
  /** A JSON column as the other functions take it. NULL becomes JSON null. */
  document(column: SQLWrapper): SQL;
  /** The text of a path for `typeAt` and `appended`. A key of digits must not match an array's element. */
  lookupPath(keys: readonly string[]): string;
  /** The text of a path for `set` and `remove`. Without keys, it is a path at which they change nothing. */
  editPath(keys?: readonly string[]): string;
  /** "object", "array", or another word for a scalar. It is "null" or NULL for JSON null, a missing value or no path. */
  typeAt(document: SQLWrapper, path: SQLWrapper): SQL;
  /**
   * Applies an RFC 7396 patch, which is an object with at most `depth` levels of objects. `patch` binds it, or
   * the JSON that `rewrite` makes of it.
   */
  merge(
    document: SQLWrapper,
    patch: (rewrite?: (json: string) => string) => SQLWrapper,
    shape: { depth: number; removesKeys: boolean },
  ): SQL;
  remove(document: SQLWrapper, paths: readonly SQLWrapper[]): SQL;
  /** The first element of an array. */
  first(array: SQLWrapper): SQL;
  /** Replaces the value at each path. Each new value comes from `first` or `appended`. */
  set(document: SQLWrapper, entries: readonly { path: SQLWrapper; value: SQLWrapper }[]): SQL;
  /** The array at a path, or else an empty one, followed by `items`. NULL if `items` is NULL. */
  appended(document: SQLWrapper, path: SQLWrapper, items: SQLWrapper): SQL;
  /**
   * Present where a stored object can have a key twice. The edits then reach the first, but readers take the last.
   * It is `edited`, or NULL if that may have happened. The merge wrote `placeholder` where `set` was to follow.
   */
  unlessKeysRepeat?(document: SQLWrapper, edited: SQL, placeholder?: string): SQL;
  /** A JSON expression that fails the statement with `patchRefused(number)` when it is evaluated for a row. */
  refuse(document: SQLWrapper, number: number): SQL;
  /** Present where there are arrays. It refuses a stored array of several dimensions with `refusal`. */
  array?(type: ColumnType, column: SQLWrapper, add: SQLWrapper, remove: SQLWrapper, refusal: number): SQL;
}

export const patchMarker = (number: number) => `rowgate: patch ${number}`;

/** The number in a message that contains a `patchMarker`. */
export function patchNumberIn(message: string): number | undefined {
  const digits = /rowgate: patch (\d+)/.exec(message)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The engine replaces this error with one that names the argument. */
export const patchRefused = (number: number, state: string) =>
  new DatabaseError("BAD_USER_INPUT", patchMarker(number), { state });

/** A path in the syntax that SQL/JSON, MySQL and SQLite share. */
export const quotedPath = (keys: readonly string[]) =>
  `$${keys.map((key) => `.${JSON.stringify(key)}`).join("")}`;

/** A path whose parent no document has. */
export const unreachablePath = "$[999999999].x";
