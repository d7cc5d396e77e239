import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { type RaisedError, raisedErrorText, undecodableError } from "../driver/errors.js";

export const quoteText = (text: string) => `'${text.replaceAll("'", "''")}'`;
export const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`;

export const constant = (value: string | number): SQL =>
  sql.raw(typeof value === "string" ? quoteText(value) : String(value));

/**
 * Fails the statement when it is evaluated. RAISE works only in triggers, so this uses an invalid JSON path,
 * whose text SQLite quotes in its error.
 */
export const raise = (refusal: RaisedError): SQL =>
  sql`json_extract('0', ${constant(raisedErrorText(refusal))})`;

export function raiseUndecodable(type: ColumnType): SQL {
  const { message, hint } = undecodableError(type).details;
  return raise({ code: "INTERNAL", message, hint });
}

/** Evaluates `value` once for an expression that uses it many times. The value cannot be an aggregate. */
export function bindOnce(name: string, value: SQLWrapper, body: (value: SQLWrapper) => SQLWrapper): SQL {
  const named = sql.identifier(`rowgate ${name}`);
  return sql`(select ${body(named)} from (select ${value} as ${named}))`;
}

/**
 * Tests the least and the greatest value of a column that leads an index, and the next value after each of `after`.
 * SQLite sorts by storage class first, so a value of another class is at one of the ends.
 */
export function testEnds(
  { indexing }: ColumnType,
  fits: (value: SQLWrapper) => SQL,
  after: readonly SQL[] = [],
): SQL | undefined {
  if (!indexing?.leading) return undefined;
  const [table, column] = [indexing.leading.table.name, indexing.leading.column].map(sql.identifier);
  const end = sql.identifier("rowgate end");
  const ends = [
    sql`select min(${column}) as ${end} from ${table}`,
    sql`select max(${column}) from ${table}`,
    ...after.map((value) => sql`select min(${column}) from ${table} where ${column} > ${value}`),
  ];
  return sql`(select min(${fits(end)}) from (${sql.join(ends, sql` union all `)}))`;
}
