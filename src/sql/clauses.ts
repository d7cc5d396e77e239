import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Scope } from "./scope.js";

export function conjoin(parts: readonly (SQLWrapper | undefined)[]): SQL | undefined {
  const present = parts.filter((part) => part !== undefined);
  return present.length > 0 ? sql.join(present, sql` and `) : undefined;
}

export function whereClause(parts: readonly (SQLWrapper | undefined)[]): SQL | undefined {
  const condition = conjoin(parts);
  return condition && sql`where ${condition}`;
}

/** The tables and conditions that select the rows of a table or relation. */
export interface FromClause {
  scope: Scope;
  where: (SQL | undefined)[];
  /**
   * The FROM list with every join made so far. Call it last, because compiling an expression can add joins.
   */
  from(): SQL;
}

export const alsoWhere = (rows: FromClause, condition: SQL): FromClause => ({
  ...rows,
  where: [...rows.where, condition],
});
