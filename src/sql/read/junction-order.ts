import { isInteger } from "../../model/column-abilities.js";
import { type Collection, conjunctsOf, type RowSource } from "../../plan/read.js";
import { columnsOfOrder, followsInIndex } from "../indexes.js";
import type { Compiler } from "../statement.js";

/**
 * Marks a many-to-many relation whose first rows by key can be taken from the junction's index. Left to itself,
 * PostgreSQL merges that index with the target's, which it reads from the start for every parent. A filter on the
 * target may be the better place to start, so a filtered list is left as it is.
 */
export function inJunctionOrder({ dialect }: Compiler, { from, order, window }: Collection): RowSource {
  if (!("relation" in from) || !dialect.capabilities.hashJoins || from.relation.mayRepeat) return from;
  const [near, far] = from.relation.hops;
  if (!far || (window.kind === "list" && !window.limit) || conjunctsOf(from.target.where).length > 0)
    return from;
  const byKey = far.to.length === 1 && columnsOfOrder(order)[0] === far.to[0];
  if (!byKey || ![...far.from, ...far.to].every(isInteger) || from.target.masks) return from;
  return followsInIndex(near.target, near.to, far.from) ? { ...from, junctionKey: order[0]?.operand } : from;
}
