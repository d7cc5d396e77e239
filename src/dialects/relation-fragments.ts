import type { SQL, SQLWrapper } from "drizzle-orm";
import { multipleMatches } from "../core/multiple-matches.js";
import { DatabaseError } from "./session.js";

/** The SQL for relations that a plain comparison of two columns cannot express. */
export interface RelationFragments {
  /** An integer as its decimal text. */
  integerAsText(integer: SQLWrapper): SQL;
  /**
   * The integer that the text spells exactly as `integerAsText` would. Any other text, such as "01" or "1abc",
   * gives NULL and never fails the statement.
   */
  textAsInteger(text: SQLWrapper): SQL;
  /** A condition that holds for a count of 0 or 1. A larger count fails the statement with `severalMatchesError`. */
  atMostOne(count: SQLWrapper, relation: string): SQL;
  /**
   * Present where the database ends a long recursion with only a warning. The condition holds if the session has
   * lifted that limit, and fails the statement otherwise.
   */
  readonly recursionIsUnlimited?: SQL;
  /**
   * Takes a named lock until the transaction ends. The first cell is NULL if later statements will see what the
   * lock's last holder committed.
   */
  advisoryLock?(name: string): SQL;
  /** Present where tables can inherit from one another. Each part is an integer. */
  readonly inheritance?: {
    /** The id of a table, given its quoted name as a text constant. */
    tableId(name: SQLWrapper): SQL;
    /** The id of the table that stores a row. */
    storedIn(alias: string): SQL;
    /** A row's position in the table that stores it. An update changes it. */
    storedAt(alias: string): SQL;
  };
}

/** Plain SQL cannot raise an error, so `atMostOne` causes one whose message contains this marker. */
export const severalMatchesMarker = (relation: string) => `rowgate: several ${relation}`;

/** Returns the error that `atMostOne` stands for, if the database's message contains its marker. */
export function severalMatchesError(databaseMessage: string, state: string): DatabaseError | undefined {
  const relation = /rowgate: several (\w+\.\w+)/.exec(databaseMessage)?.[1];
  if (!relation) return undefined;
  const { message, hint } = multipleMatches(relation);
  return new DatabaseError("INTERNAL", message, { state, hint });
}
