import { remember } from "../core/collections.js";
import { wholeOf } from "../model/access/access.js";
import type { Table } from "../model/model.js";
import { allOf, always, type Condition, linkOf, type Source } from "../plan/read.js";
import { planRule } from "../plan/rule.js";

const conditions = new WeakMap<Table, Condition>();

/** What the rows of the caller's tenant meet. The parent is a source too, and so gets its own condition. */
export function tenantCondition(table: Table): Condition {
  const whole = wholeOf(table);
  const { claim, column, parent } = whole.tenancy ?? {};
  if (parent)
    return remember(conditions, whole, () => ({ kind: "exists", link: linkOf(parent, always, "INCLUDE") }));
  if (!column) return always;
  return remember(conditions, whole, () =>
    planRule(whole, { [column.whereField]: { eq: { $claim: claim } } }, "tenant", true),
  );
}

export function scopeToTenant(source: Source): Source {
  if (source.access?.length === 0) return source;
  return { ...source, where: allOf(tenantCondition(source.table), source.where) };
}
