import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { CatalogTable, ColumnType } from "../../../catalog/catalog.js";
import { typeOverrideError } from "../../common/decoders.js";
import { clauses, listOf, standardSql } from "../../common/standard-sql.js";
import type { Fragments } from "../../contract.js";
import { packedRowName, rowSql } from "../driver/result-rows.js";
import { fitsBits } from "./numbers.js";
import { raise, raiseUndecodable } from "./primitives.js";
import { comparableTime } from "./times.js";

const selectedColumns = new WeakMap<SQLWrapper, { type: ColumnType; column: SQLWrapper }>();

/** Records which column an expression selects, so that `returning` can check its value. */
export function trackColumn(type: ColumnType, column: SQLWrapper, expression: SQLWrapper): SQL {
  const shown = sql`${expression}`;
  selectedColumns.set(shown, { type, column });
  return shown;
}

const uuidPattern = [8, 4, 4, 4, 12].map((length) => "[0-9a-f]".repeat(length)).join("-");

/** Whether the decoder accepts a stored value that is not NULL. */
function conforms(type: ColumnType, value: SQLWrapper): SQL {
  switch (type.kind) {
    case "boolean":
      return sql`${value} in (0, 1)`;
    case "int":
      return sql`typeof(${value}) = 'integer' and ${fitsBits(value, Math.max(type.bits ?? 64, 32))}`;
    case "bigint":
      return sql`typeof(${value}) = 'integer'`;
    case "decimal":
      return sql`${value} > -9e999 and ${value} < 9e999`;
    case "double":
      return sql`typeof(${value}) in ('integer', 'real')`;
    case "uuid":
      return sql`${value} glob '${sql.raw(uuidPattern)}'`;
    case "json":
      return sql`json_valid(${value}, 9)`;
    case "bytes":
      return sql`typeof(${value}) = 'blob'`;
    case "date":
      return sql`length(${comparableTime(type, value)}) = 10`;
    case "dateTime":
    case "localDateTime":
    case "localTime":
      return sql`${comparableTime(type, value)} is not null`;
    default:
      return sql`typeof(${value}) <> 'blob'`;
  }
}

/**
 * A single-statement write commits before its row is decoded, so a value that cannot be decoded must fail the
 * statement here.
 */
function checked(expression: SQLWrapper): SQLWrapper {
  const { type, column } = selectedColumns.get(expression) ?? {};
  if (!type || !column) return expression;
  return sql`iif(${column} is null or (${conforms(type, column)}), ${expression}, ${decodingError(type, column)})`;
}

/**
 * Raises the error that a read would give. For an integer that is too large for its type, that error names
 * the override that fixes it.
 */
function decodingError(type: ColumnType, value: SQLWrapper): SQL {
  if (type.kind !== "int" && type.kind !== "boolean") return raiseUndecodable(type);
  const served = type.kind === "boolean" ? "Boolean" : type.bits === 64 ? "SafeInt" : "Int";
  const { message, hint } = typeOverrideError(type, served).details;
  return sql`iif(typeof(${value}) = 'integer', ${raise({ code: "INTERNAL", message, hint })}, ${raiseUndecodable(type)})`;
}

/**
 * Adds OR ABORT only where it is needed, because it also overrides OR REPLACE in a trigger's own statements.
 */
const aborting = (table: CatalogTable, target: SQL) =>
  table.resolvesConflicts ? sql`or abort ${target}` : target;

export const writeSql = {
  insert: ({ table, target, rows, skipDuplicates }) =>
    clauses(
      sql`insert ${aborting(table, sql`into ${target}`)}`,
      rows,
      skipDuplicates && sql`on conflict do nothing`,
    ),
  update: (parts, settings) =>
    standardSql.update({ ...parts, target: aborting(parts.table, parts.target) }, settings),
  delete({ table, target, alias, rows, where }) {
    if (!rows) return clauses(sql`delete from ${target}`, where);
    // A view has no key of its own by which the rows could be picked.
    if (table.kind === "view")
      return sql`delete from ${target} where exists (${clauses(sql`select 1 from ${rows}`, where)})`;
    // DELETE cannot join. A table with no primary key has a rowid.
    const names = table.indexes.find(({ primary }) => primary)?.columns ?? ["_rowid_"];
    const key = listOf(names.map((name) => sql`${alias}.${sql.identifier(name)}`));
    return sql`delete from ${target} where (${key}) in (${clauses(sql`select ${key} from ${rows}, ${target}`, where)})`;
  },
  returning(expressions) {
    const cells = expressions.map((each, index) => sql`${checked(each)} as ${sql.raw(`c${index}`)}`);
    return sql`returning (select cast(${sql.raw(rowSql(cells.length))} as blob) from (select ${listOf(cells)})) as ${sql.identifier(packedRowName)}`;
  },
} satisfies Partial<Fragments>;
