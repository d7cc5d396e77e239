import type { MatchIndex } from "../../../catalog/full-text.js";
import { groupBy } from "../../../core/collections.js";
import type { CatalogRows, ColumnRow, IndexRow } from "./queries.js";

/** A table's FULLTEXT indexes. InnoDB and the engines without transactions have separate settings. */
export function matchIndexes(
  rows: readonly IndexRow[],
  columns: readonly ColumnRow[],
  innodb: boolean,
  facts: CatalogRows["facts"][number],
): MatchIndex[] {
  const parts = rows.filter(({ method }) => method === "FULLTEXT");
  return [...groupBy(parts, (row) => row.name).values()].map((own) => ({
    kind: "match",
    columns: own.flatMap(({ column }) => column ?? []),
    language: "simple",
    unicode: own.every(({ column }) =>
      columns.find(({ name }) => name === column)?.charset?.startsWith("utf"),
    ),
    shortestWord: Number(innodb ? facts.shortestToken : facts.shortestWord),
    longestWord: Number(innodb ? facts.longestToken : facts.longestWord),
  }));
}
