import type { OrderKey, RelationSource } from "../../plan/read.js";
import { conjunctsOf, type Operand } from "../../plan/read.js";
import { joinOne } from "../expression.js";
import { leadsIndex } from "../indexes.js";
import type { Scope } from "../scope.js";

/**
 * Whether every row of the scope has the related row, and the caller sees it. A relation is non-nullable only with
 * a validated foreign key, and a target that has no soft delete or row security. Roles and tenants show in `where`.
 */
function alwaysLinked(scope: Scope, { relation, target }: RelationSource): boolean {
  const [{ from }] = relation.hops;
  return (
    !relation.nullable &&
    conjunctsOf(target.where).length === 0 &&
    !target.masks &&
    // A foreign key covers neither a function's rows nor those of an inheriting table.
    !scope.call &&
    !scope.table.catalog.inherited &&
    from.every((column) => column.catalog.neverNull && !scope.isMasked(column))
  );
}

/**
 * Joins the parents that lead to the first order key with inner joins, where that loses no row and the key has an
 * index. The database can then start from that index. Call it before anything else joins them.
 */
export function joinRequiredParents(scope: Scope, order: readonly OrderKey[]): boolean {
  const first = order[0]?.operand;
  if (first?.kind !== "related" || !scope.compiler.dialect.capabilities.sortsIncrementally) return false;
  let last: Operand = first;
  let { table } = scope;
  for (; last.kind === "related"; last = last.operand) table = last.link.target.table;
  if (last.kind !== "column" || !leadsIndex(table, last.column)) return false;

  let near = scope;
  for (let each: Operand = first; each.kind === "related"; each = each.operand) {
    if (!alwaysLinked(near, each.link)) return false;
    near = joinOne(near, each.link, "join");
  }
  if (last.column.catalog.neverNull) scope.neverNull.add(first);
  return true;
}
