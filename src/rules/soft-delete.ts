import type { Value } from "../catalog/value.js";
import { unrestrictedTable } from "../model/access/access.js";
import { undecidedMarkerError } from "../model/behaviours/soft-delete.js";
import type { SoftDelete } from "../model/model.js";
import { allOf, always, type Condition, type Source } from "../plan/read.js";
import { holdsConstant } from "../plan/relation-conditions.js";
import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

export function isLive({ column, deleted, live, exact, undecided }: SoftDelete): Condition {
  if (undecided) return always;
  const holds = (value: Value) => holdsConstant({ column, value });
  if (exact && deleted.kind === "constant") {
    return {
      kind: column.nullable && deleted.value !== null ? "fails" : "not",
      condition: holds(deleted.value),
    };
  }
  if (live === null || !column.nullable) return holds(live);
  return { kind: "or", conditions: [holds(null), holds(live)] };
}

export function hideDeletedRows(source: Source): Source {
  const { softDelete } = unrestrictedTable(source.table);
  if (!softDelete || source.deleted === "INCLUDE") return source;
  const live = isLive(softDelete);
  return {
    ...source,
    where: allOf(source.deleted === "ONLY" ? { kind: "not", condition: live } : live, source.where),
  };
}

export function markInsteadOfDeleting(plan: WritePlan): WritePlan {
  const { softDelete } = plan.target.table;
  if (softDelete?.undecided) {
    if (plan.action === "create" || plan.action === "update") return plan;
    throw undecidedMarkerError(plan.target.table);
  }
  if (!softDelete || plan.action === "update" || plan.action === "purge") return plan;
  if (plan.action === "delete")
    return withFallback({ ...plan, statement: "update" }, softDelete.column, softDelete.deleted);
  // A database user who may not insert into the marker still gets its default.
  if (plan.action === "create" && !softDelete.column.catalog.canInsert) return plan;
  return withFallback(plan, softDelete.column, { kind: "constant", value: softDelete.live });
}
