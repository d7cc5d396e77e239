/** Something that the database keeps for searching the words of some columns. */
export type FullTextIndex = TextVector | MatchIndex | ExternalContentTable;

interface IndexedText {
  columns: string[];
  /** Whose stems and stop words it uses, under PostgreSQL's names. Absent when that is not known. */
  language?: string;
}

/** PostgreSQL: a tsvector that an index or a generated column holds. */
export interface TextVector extends IndexedText {
  kind: "vector";
  /** The SQL expression, split into literal text and column references. */
  expression: (string | { column: string })[];
  indexed: boolean;
}

/** MySQL and MariaDB: a FULLTEXT index. It holds only words whose length lies within the server's bounds. */
export interface MatchIndex extends IndexedText {
  kind: "match";
  shortestWord: number;
  longestWord: number;
  /** Every column is in UTF-8. Another character set silently drops a searched word that it cannot spell. */
  unicode: boolean;
}

/** SQLite: an FTS5 table whose `content` is the searched table. */
export interface ExternalContentTable extends IndexedText {
  kind: "table";
  name: string;
  /** The column that its row ids come from, unless that is the hidden rowid. */
  rowId?: string;
  /** Some trigger of the searched table names it. */
  hasTriggers: boolean;
}

/** What a search looks in. */
export interface SearchedText {
  columns: readonly { name: string; isVector: boolean }[];
  language?: string;
  index?: FullTextIndex;
}
