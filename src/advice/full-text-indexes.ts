import type { Catalog } from "../catalog/catalog.js";
import type { Dialect } from "../dialects/contract.js";
import type { Model, Table } from "../model/model.js";
import { settingError } from "../model/settings/lookup.js";
import { searchedText } from "../model/tables/full-text.js";
import { fixSqlFor, namer } from "./fix-sql.js";

interface MissingIndex {
  table: Table;
  message: string;
  /** The SQL to run. Absent if the table cannot have an index. */
  fix?: string;
  /** The database cannot search the table as it is. */
  fatal: boolean;
}

/** The tables with `fullText` whose index is missing, or is not kept up to date. */
export function missingFullTextIndexes(model: Model, catalog: Catalog, dialect: Dialect): MissingIndex[] {
  const searched = model.tables.filter(({ fullText }) => fullText);
  if (searched.length === 0) return [];
  const { needsIndex, missingIndex } = dialect.fullText;
  const { line } = fixSqlFor(dialect, catalog);
  const unusedName = namer(catalog);
  return searched.flatMap((table) =>
    [...(table.physical?.values() ?? [table.catalog])].flatMap((stored) => {
      const text = searchedText(table, stored);
      const statements = missingIndex(stored, text, unusedName);
      const fatal = needsIndex && !text.index;
      if (!fatal && !statements?.length) return [];
      const problem = fatal
        ? "has no full-text index, and this database cannot search without one"
        : needsIndex
          ? "has a full-text index that no trigger keeps up to date, so a search misses later writes"
          : "has no full-text index, so each search reads the whole table";
      const message = `${stored.name}(${text.columns.map(({ name }) => name).join(", ")}) ${problem}.`;
      return [{ table, message, fix: statements && line(statements), fatal }];
    }),
  );
}

/** Stops start-up if a table with `fullText` cannot be searched. */
export function requireFullTextIndexes(model: Model, catalog: Catalog, dialect: Dialect): void {
  const missing = missingFullTextIndexes(model, catalog, dialect).filter(({ fatal }) => fatal);
  const [first] = missing;
  if (!first) return;
  const reports = missing.map(({ message, fix }) =>
    fix ? `${message} Run:\n  ${fix}` : `${message} It is not a table that can be given one.`,
  );
  throw settingError(first.table, "fullText", reports.join("\n"));
}
