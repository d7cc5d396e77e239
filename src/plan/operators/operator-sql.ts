import type { SQL, SQLWrapper } from "drizzle-orm";
import type { ColumnType } from "../../catalog/catalog.js";
import type { Dialect, Fragments } from "../../dialects/contract.js";

export type DialectName = Dialect["name"];

/** What an operator's SQL is built from. */
export interface SqlOperands {
  /** The column or other expression that is tested, in the form in which it is compared. */
  left: SQLWrapper;
  /**
   * The operator's argument, as a bound parameter. A "value" has the type of `left`, and one Int, Double or
   * Boolean has its own. Any other argument is text.
   */
  right: SQLWrapper;
  /** The type of `left`. */
  type: ColumnType;
  /** The zone in which `left` holds its times, if its type has none. */
  timeZone: string;
  /** The dialect's building blocks, such as `like` and `compare`. */
  fragments: Fragments;
}

export type SqlBuilder = (operands: SqlOperands) => SQL;

/**
 * One builder for all databases, or one for each database that has the operator. On a database that is left out,
 * the schema does not offer the operator.
 */
export type OperatorSql = SqlBuilder | Partial<Record<DialectName, SqlBuilder>>;

export const sqlBuilderFor = (sql: OperatorSql, dialect: DialectName) =>
  typeof sql === "function" ? sql : sql[dialect];
