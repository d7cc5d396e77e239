import type { ColumnType } from "../../../catalog/catalog.js";
import { quoteText } from "../driver/placeholders.js";
import type { ColumnRow } from "./queries.js";

/** MariaDB prints a default as SQL, so that none is the word NULL. MySQL prints the value itself. */
export const hasDefault = ({ fallback }: ColumnRow, mariadb: boolean) =>
  fallback !== null && !(mariadb && fallback === "NULL");

/** A column's default as an expression that stands alone, unless information_schema may have garbled it. */
export function defaultSql(row: ColumnRow, type: ColumnType, mariadb: boolean): string | undefined {
  const { fallback } = row;
  if (fallback === null || !hasDefault(row, mariadb)) return undefined;
  const constant = mariadb ? /^(x?'|-?\d)/.test(fallback) : !row.extra.includes("DEFAULT_GENERATED");
  // Bytes are printed as if they were text, and a character of four bytes as "?".
  if ((constant && type.kind === "bytes") || (fallback.includes("?") && row.charset === "utf8mb4"))
    return undefined;
  if (constant && !mariadb) {
    const bare =
      ["int", "bigint", "decimal", "double", "boolean"].includes(type.kind) || row.dataType === "bit";
    return bare ? fallback : quoteText(fallback);
  }
  if (constant) return fallback;
  // It reads another column.
  if (fallback.includes("`") && !fallback.startsWith("nextval(")) return undefined;
  if (mariadb) return fallback;
  // MySQL escapes an expression's quotes once more, and encodes its other letters twice.
  return /[^ -~]/.test(fallback) ? undefined : fallback.replace(/\\(.)/g, "$1");
}
