import { getOrCreate } from "../core/collections.js";
import { unrestrictedTable } from "../model/access/access.js";
import type { Table } from "../model/model.js";
import { planRule } from "../plan/filter/rule.js";
import { allOf, always, type Condition, relationSourceOf, type Source } from "../plan/read.js";

const conditions = new WeakMap<Table, Condition>();

/** What the rows of the caller's tenant meet. The parent is a source too, and so gets its own condition. */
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
