import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../catalog/catalog.js";
import { type Refusal, refusalText, unreadable } from "./errors.js";

export const quoteText = (text: string) => `'${text.replaceAll("'", "''")}'`;
export const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`;

export const constant = (value: string | number): SQL =>
  sql.raw(typeof value === "string" ? quoteText(value) : String(value));

/** Fails the statement if it is reached. Only a trigger can raise an error, but a bad JSON path is repeated in one. */
export const refuse = (refusal: Refusal): SQL => sql`json_extract('0', ${constant(refusalText(refusal))})`;

export function refuseStored(type: ColumnType): SQL {
  const { message, hint } = unreadable(type).details;
  return refuse({ code: "INTERNAL", message, hint });
}

/** Computes a value once for an expression that needs it many times. It cannot be an aggregate. */
export function letting(name: string, value: SQLWrapper, body: (value: SQLWrapper) => SQLWrapper): SQL {
  const named = sql.identifier(`rowgate ${name}`);
  return sql`(select ${body(named)} from (select ${value} as ${named}))`;
}
