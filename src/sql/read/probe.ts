import { type SQL, sql } from "drizzle-orm";
import type { Collection, CursorPosition, OrderKey } from "../../plan/read.js";
import { alsoWhere, type FromClause } from "../clauses.js";
import { columnsOfOrder, orderedByIndex } from "../indexes.js";
import type { Compiler, Statement } from "../statement.js";
import { afterPosition, indexRangesAfter } from "./keyset.js";
import { orBranches, unionOfBranches } from "./or-branches.js";
import { orderClause } from "./order.js";
import { levelOf } from "./parents.js";
import { joinRequiredParents } from "./required-parents.js";
import { selectFrom } from "./subselect.js";

/**
 * Compiles a statement that selects the ordinal of each parent with a row at or after a cursor position. A
 * root field counts as parent 1.
 */
export function anyRowFromStatement(
  compiler: Compiler,
  { from }: Collection,
  order: readonly OrderKey[],
  position: CursorPosition,
): Statement {
  const level = levelOf(compiler, from);
  const { parents } = level;
  const indexed = orderedByIndex(from, columnsOfOrder(order));
  const reached = (rows: FromClause) => alsoWhere(rows, afterPosition(rows.scope, order, position, true));

  function tests(): SQL[] {
    const branches = parents ? undefined : orBranches(compiler, from);
    if (branches) {
      const union = unionOfBranches(compiler, from, level, branches, {
        limit: sql`1`,
        take: (rows, limit) => ({
          rows: reached(rows),
          tail: sql`${orderClause(rows.scope, order.slice(0, indexed))} limit ${limit}`,
        }),
      });
      return [sql`exists (${selectFrom(sql`1`, union)})`];
    }
    const rows = level.open();
    // With no order, the database may scan the table in the hope of an early match. Keys that no index has in
    // order would make it sort, so they are left out.
    const keys = order.slice(0, joinRequiredParents(rows.scope, order) ? 1 : indexed);
    if (keys.length === 0) return [sql`exists (${selectFrom(sql`1`, reached(rows))})`];
    // An inherited table's order ends with each row's physical position. Only `afterPosition` allows for its moving.
    const candidates =
      indexed > 0 && compiler.dialect.capabilities.rowComparisons && !rows.scope.table.catalog.inherited
        ? indexRangesAfter(rows.scope, order, position, true).map((range) => alsoWhere(rows, range))
        : [reached(rows)];
    const first = sql`${orderClause(rows.scope, keys)} limit 1`;
    // The last range is the widest, and so the likeliest to have a row.
    return candidates.reverse().map((each) => sql`(${selectFrom(sql`1`, each, first)}) is not null`);
  }

  const found = sql`where ${sql.join(tests(), sql` or `)}`;
  return compiler.render(
    parents ? sql`select ${parents.ordinal} from ${parents.from()} ${found}` : sql`select 1 ${found}`,
  );
}
