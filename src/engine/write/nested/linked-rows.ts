// Writes find related rows through the same comparison as reads, so that they reach exactly the rows that a read shows.

import type { Value } from "../../../catalog/value.js";
import { assertDefined } from "../../../core/errors.js";
import type { Hop, Relation } from "../../../model/model.js";
import { endCondition } from "../../../plan/relation-conditions.js";
import type { FindOptions } from "../statements/statement-cache.js";
import type { Statements } from "../statements/statements.js";

/** The rows that a hop reaches from each list of values of its `from` columns. */
export function findLinked(
  statements: Statements,
  hop: Hop,
  starts: readonly (readonly Value[])[],
  options: Omit<FindOptions, "via" | "where"> = {},
) {
  return statements.find(hop.target, hop.from, starts, {
    ...options,
    via: [hop],
    where: endCondition(hop.toEnd),
  });
}

/** Whether the relation's `where` names columns of its source table. */
export const hasOwnConstants = ({ hops: [{ fromEnd }] }: Relation) => !!fromEnd?.constants.length;

/**
 * Keeps the items whose stored row has the constants that the relation's `where` requires of its source
 * table. Other rows have no links.
 */
export async function meetingOwnConstants<Item>(
  statements: Statements,
  relation: Relation,
  items: readonly Item[],
  keyOf: (item: Item) => readonly Value[],
): Promise<readonly Item[]> {
  if (!hasOwnConstants(relation)) return items;
  const { source, hops } = relation;
  const { matches } = await statements.find(source, assertDefined(source.key), items.map(keyOf), {
    where: endCondition(hops[0].fromEnd),
    deleted: "INCLUDE",
    access: [],
    lock: "update",
  });
  return items.filter((_, at) => matches[at]?.length);
}
