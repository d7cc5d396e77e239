import { getOrCreate } from "../core/collections.js";
import { unrestrictedTable } from "../model/access/access.js";
import type { Table } from "../model/model.js";
import { planRule } from "../plan/filter/rule.js";
import { allOf, always, type Condition, relationSourceOf, type Source } from "../plan/read.js";

const conditions = new WeakMap<Table, Condition>();

/**
 * The condition that a row belongs to the caller's tenant. For a table scoped through its parent, the parent
 * is a source too, so `applyTableRules` adds the parent's own tenant condition.
 */
export function tenantCondition(table: Table): Condition {
  const whole = unrestrictedTable(table);
  const { claim, column, parent } = whole.tenancy ?? {};
  if (parent)
    return getOrCreate(conditions, whole, () => ({
      kind: "exists",
      link: relationSourceOf(parent, always, "INCLUDE"),
    }));
  if (!column) return always;
  return getOrCreate(conditions, whole, () =>
    planRule(whole, { [column.whereField]: { eq: { $claim: claim } } }, "tenant", true),
  );
}

export function scopeToTenant(source: Source): Source {
  if (source.access?.length === 0) return source;
  return { ...source, where: allOf(tenantCondition(source.table), source.where) };
}
