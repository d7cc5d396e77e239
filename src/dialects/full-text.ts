import type { SQL, SQLWrapper } from "drizzle-orm";
import type { CatalogTable } from "../catalog/catalog.js";
import type { FullTextIndex, SearchedText } from "../catalog/full-text.js";

/** One search of one table's row. */
export interface RowSearch extends SearchedText {
  /** The row's table under its alias. */
  alias: SQLWrapper;
  column(name: string): SQLWrapper;
  /** Spells SQL without parameters for the index of the physical table that a request chooses. */
  forIndex(spell: (index: FullTextIndex | undefined) => SQL): SQL;
  /**
   * A parameter that holds words between single spaces. A word is letters, digits, marks and underscores, with any
   * of `. ' ’ @ : / -` inside it, or a minus sign before it.
   */
  words: SQLWrapper;
  /** The last word need only start a word of the text. */
  prefix: boolean;
}

/** The SQL of ranked search. */
export interface FullTextSql {
  /** A table cannot be searched without its index. */
  readonly needsIndex: boolean;
  /** Whether the search works only on the table itself, and not on a subquery that has the same columns. */
  needsBaseTable(text: SearchedText): boolean;
  /** Whether the row holds every word. No row matches when there is no word. It may be NULL in place of false. */
  matches(search: RowSearch): SQL;
  /** A double that is larger for a better match, and 0 for a row that does not match. */
  rank(search: RowSearch): SQL;
  /**
   * Whether the row may hold every word, judged without the index. An index leaves out some words and can be behind
   * the table, so `matches` alone cannot show that a row lacks one.
   */
  mayHold(search: RowSearch): SQL;
  /**
   * The statements that give a table its index, or complete the one that it has. There are none if nothing is
   * missing, and the result is undefined if the table cannot have an index. `unusedName` names a new object.
   */
  missingIndex(
    table: CatalogTable,
    text: SearchedText,
    unusedName: (...words: string[]) => SQLWrapper,
  ): SQL[] | undefined;
}
