import type { SQL } from "drizzle-orm";
import type { Row } from "../../dialects/contract.js";
import type { RowSource } from "../../plan/read.js";
import { type FromClause, fromClauseOf } from "../expression.js";
import { Inputs } from "../inputs.js";
import type { Compiler } from "../statement.js";

export interface Level extends FromClause {
  /** The parents' keys, for a nested field. */
  parents?: Inputs<Row>;
  /** The FROM list with the parents in it. */
  fromWithParents(): SQL;
}

/**
 * The FROM clause for one level of a read: a table for a root field, or the related rows of all parents for a
 * nested field.
 */
export function levelOf(compiler: Compiler, origin: RowSource): Level {
  if (!("relation" in origin)) {
    const rows = fromClauseOf(compiler, origin);
    return { ...rows, fromWithParents: rows.from };
  }
  const parents = new Inputs<Row>(compiler, true);
  const key = origin.relation.hops[0].from.map(({ type }, index) =>
    compiler.fragments.comparable(
      type,
      parents.cell(type, (row) => row[index] ?? null),
    ),
  );
  const rows = fromClauseOf(compiler, origin, key);
  return { ...rows, parents, fromWithParents: () => parents.leadingTo(rows.from()) };
}
