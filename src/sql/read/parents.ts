import type { SQL } from "drizzle-orm";
import type { Row } from "../../dialects/contract.js";
import { parentColumns } from "../../model/relations/trees.js";
import type { Condition, RowSource } from "../../plan/read.js";
import type { FromClause } from "../clauses.js";
import { expressions, fromClauseOf } from "../expression.js";
import { Inputs } from "../inputs.js";
import type { Compiler } from "../statement.js";
import { walkedRows } from "../trees/relations.js";

/** One level of a read: a table for a root field, or the related rows of all parents for a nested field. */
export interface Level {
  /** The parents' keys, for a nested field. */
  parents?: Inputs<Row>;
  /** The level's rows under a new alias. `where` replaces its filter, and so must include the table's rules. */
  open(where?: Condition): FromClause;
  /** A FROM list of the rows with the parents in it. */
  withParents(rows: FromClause): SQL;
}

export function levelOf(compiler: Compiler, origin: RowSource): Level {
  if (!("relation" in origin))
    return {
      open: (where = origin.where) => fromClauseOf(compiler, { ...origin, where }),
      withParents: (rows) => rows.from(),
    };
  const parents = new Inputs<Row>(compiler, true);
  const key = parentColumns(origin.relation).map(({ type }, index) =>
    compiler.fragments.comparable(
      type,
      parents.cell(type, (row) => row[index] ?? null),
    ),
  );
  return {
    parents,
    open: (where = origin.target.where) => {
      const link = { ...origin, target: { ...origin.target, where } };
      return link.relation.tree
        ? walkedRows(expressions, compiler, link, key, parents)
        : fromClauseOf(compiler, link, key);
    },
    withParents: (rows) => parents.leadingTo(rows.from()),
  };
}
