import type { ColumnType } from "../../../catalog/catalog.js";
import { quoteText } from "../driver/placeholders.js";
import type { ColumnRow } from "./queries.js";

/** MariaDB prints a default as SQL, so a missing default is the text NULL. MySQL prints the value itself. */
export const hasDefault = ({ columnDefault }: ColumnRow, mariadb: boolean) =>
  columnDefault !== null && !(mariadb && columnDefault === "NULL");

/** A column's default as an expression that stands alone, unless information_schema may have garbled it. */
export function defaultSql(row: ColumnRow, type: ColumnType, mariadb: boolean): string | undefined {
  const { columnDefault } = row;
  if (columnDefault === null || !hasDefault(row, mariadb)) return undefined;
  const constant = mariadb ? /^(x?'|-?\d)/.test(columnDefault) : !row.extra.includes("DEFAULT_GENERATED");
  // Bytes are printed as if they were text, and a character of four bytes as "?".
  if ((constant && type.kind === "bytes") || (columnDefault.includes("?") && row.charset === "utf8mb4"))
    return undefined;
  if (constant && !mariadb) {
    const bare =
      ["int", "bigint", "decimal", "double", "boolean"].includes(type.kind) || row.dataType === "bit";
    return bare ? columnDefault : quoteText(columnDefault);
  }
  if (constant) return columnDefault;
  // The default refers to another column, so it cannot be evaluated alone.
  if (columnDefault.includes("`") && !columnDefault.startsWith("nextval(")) return undefined;
  if (mariadb) return columnDefault;
  // MySQL escapes an expression's quotes a second time, and encodes its non-ASCII characters twice.
  return /[^ -~]/.test(columnDefault) ? undefined : columnDefault.replace(/\\(.)/g, "$1");
}
