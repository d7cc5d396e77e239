import type { CatalogTable } from "../../../catalog/catalog.js";
import type { Row } from "../../contract.js";
import { everyToken, foldName, isSymbol, isWord, splitAt, tokenize } from "../tokens.js";

/** Reads the indexed columns and the options of a CREATE VIRTUAL TABLE statement, if it is one for FTS5. */
function readFts5(statement: string): { columns: string[]; options: Map<string, string> } | undefined {
  const tokens = tokenize(statement);
  const at = tokens.findIndex((token) => isWord(token, "using"));
  if (foldName(tokens[at + 1]?.text ?? "") !== "fts5") return undefined;
  const columns: string[] = [];
  const options = new Map<string, string>();
  for (const [name, next, value] of splitAt(tokens[at + 2]?.inside ?? [], ",")) {
    const folded = foldName(name?.text ?? "");
    if (isSymbol(next, "=")) options.set(folded, foldName(value?.text ?? ""));
    else if (!isWord(next, "unindexed")) columns.push(folded);
  }
  return { columns, options };
}

/** Gives each table the FTS5 tables that have it as their `content`. `objects` are the rows of `queries.objects`. */
export function addExternalContentTables(
  tables: ReadonlyMap<string, CatalogTable>,
  objects: readonly Row[],
  triggersOf: (table: string) => Row[],
): void {
  for (const [name, type, statement] of objects) {
    const fts5 = type === "virtual" ? readFts5(String(statement)) : undefined;
    const table = tables.get(fts5?.options.get("content") ?? "");
    // With less detail, a word such as "e-mail" is an error, because it becomes a phrase.
    if (!fts5 || !table || (fts5.options.get("detail") ?? "full") !== "full") continue;
    const column = (folded: string | undefined) =>
      table.columns.find((each) => foldName(each.name) === folded);
    const rowId =
      column(fts5.options.get("content_rowid") ?? "rowid") ??
      table.columns.find((each) => each.autoIncrements);
    table.fullTextIndexes = [
      ...(table.fullTextIndexes ?? []),
      {
        kind: "table",
        name: String(name),
        columns: fts5.columns.flatMap((each) => column(each)?.name ?? []),
        language: /^\W*porter\b/.test(fts5.options.get("tokenize") ?? "") ? "english" : "simple",
        rowId: rowId?.name,
        hasTriggers: triggersOf(table.name).some(([, source]) =>
          everyToken(tokenize(String(source))).some(({ text }) => foldName(text) === foldName(String(name))),
        ),
      },
    ];
  }
}
