// Chooses how a list finds its rows. Each form gives the same rows as the plain one, and reads fewer.

import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { type Collection, leavesOf, type Operand, type OrderKey, targetOf } from "../../plan/read.js";
import type { FromClause } from "../clauses.js";
import type { Compiler } from "../statement.js";
import type { Bounds } from "./bounds.js";
import { firstRowsByKey, isDistinct } from "./distinct.js";
import { withGroupedOrderKey } from "./grouped-order.js";
import { betweenCursors } from "./keyset.js";
import { startsWithDistance } from "./nearest.js";
import { nearestRows } from "./nearest-rich.js";
import { filteredRows, orBranches, unionOfBranches } from "./or-branches.js";
import { orderClause, scanOrder } from "./order.js";
import type { Level } from "./parents.js";
import { joinRequiredParents } from "./required-parents.js";
import { type Choice, canSubselect, subselect } from "./subselect.js";

export interface ChosenRows extends FromClause {
  /** A subquery chose the rows. For a nested field it reads the parent, and so needs LATERAL. */
  subselected?: boolean;
  /** The OFFSET has been applied. */
  skipped?: boolean;
}

/** A column is cheap to sort by a second time, outside a subquery, and has the same value there. */
const isStored = (operand: Operand): boolean =>
  operand.kind === "related" ? isStored(operand.operand) : operand.kind === "column";

/** Whether selecting a row costs more than reading its columns. */
const joinsOrComputes = ({ output }: Collection) =>
  leavesOf(output)
    .flatMap((leaf) => (leaf.kind === "rows" ? leavesOf(leaf.output) : []))
    .some((leaf) => leaf.kind === "one" || (leaf.kind === "value" && leaf.operand.kind === "computed"));

/** LATERAL reads only what each parent needs, but with no index it would scan the table once a parent. */
export const readsEachParent = ({ dialect }: Compiler, { from }: Collection) =>
  "relation" in from && dialect.capabilities.lateral && from.relation.hops[0].indexed && !from.relation.tree;

function subselectedRows(
  compiler: Compiler,
  plan: Collection,
  level: Level,
  bounds: Bounds,
): ChosenRows | undefined {
  const { from } = plan;
  const source = targetOf(from);
  const order = scanOrder(plan);
  const inWindow = (rows: FromClause): FromClause => {
    joinRequiredParents(rows.scope, order);
    return { ...rows, where: [...rows.where, ...betweenCursors(rows.scope, plan)] };
  };
  const take = (rows: FromClause, range: SQL, keys: readonly OrderKey[] = order): Choice => ({
    rows: inWindow(rows),
    tail: sql`${orderClause(rows.scope, keys)} ${range}`,
  });

  const grouped = withGroupedOrderKey(compiler, plan, () => filteredRows(compiler, from, level));
  if (grouped || !canSubselect(compiler, source)) return grouped;
  const nearest = nearestRows(compiler, {
    source,
    order,
    count: bounds.end,
    open: () => inWindow(level.open()),
  });
  if (nearest) return nearest;
  if (!source.masks && startsWithDistance(compiler, source, order)) {
    const withTies = sql`fetch first (${bounds.end}) rows with ties`;
    return subselect(compiler, source, [take(level.open(), withTies, order.slice(0, 1))]);
  }
  if (!order.every(({ operand }) => isStored(operand))) return undefined;

  const branches = orBranches(compiler, from);
  const first = {
    limit: bounds.end,
    take: (rows: FromClause, limit: SQLWrapper) => take(rows, sql`limit ${limit}`),
  };
  const union = branches && unionOfBranches(compiler, from, level, branches, first);
  if (!bounds.offset || !joinsOrComputes(plan)) return union;
  // The rows that OFFSET skips would otherwise be joined and computed too.
  const page = take(union ?? level.open(), sql`limit ${bounds.limit} offset ${bounds.offset}`);
  return { ...subselect(compiler, source, [page]), skipped: true };
}

export function chooseRows(compiler: Compiler, plan: Collection, level: Level, bounds: Bounds): ChosenRows {
  if (plan.groups) return filteredRows(compiler, plan.from, level);
  if (isDistinct(plan)) {
    const first = firstRowsByKey(compiler, plan, level);
    return first ? { ...first, subselected: true } : level.open();
  }
  const maySubselect =
    !level.parents ||
    (readsEachParent(compiler, plan) && compiler.dialect.capabilities.subqueriesKeepColumns);
  const chosen = maySubselect ? subselectedRows(compiler, plan, level, bounds) : undefined;
  if (chosen) return { ...chosen, subselected: true };
  const rows = level.open();
  joinRequiredParents(rows.scope, plan.order);
  return rows;
}
