import type { Value } from "../catalog/value.js";
import { unrestrictedTable } from "../model/access/access.js";
import { undecidedMarkerError } from "../model/behaviours/soft-delete.js";
import type { Column, SoftDelete } from "../model/model.js";
import { Param } from "../plan/param.js";
import { allOf, always, type Condition, columnOperand, type Source } from "../plan/read.js";
import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

/** The value is inlined in the SQL, so that the query planner can use a partial index on live rows. */
function holds(column: Column, value: Value): Condition {
  const operand = columnOperand(column);
  return value === null
    ? { kind: "isNull", operand }
    : { kind: "compare", operand, operator: "=", value: Param.inline(value) };
}

export function isLive({ column, deleted, live, exact, undecided }: SoftDelete): Condition {
  if (undecided) return always;
  if (exact && deleted.kind === "constant") {
    return {
      kind: column.nullable && deleted.value !== null ? "fails" : "not",
      condition: holds(column, deleted.value),
    };
  }
  if (live === null || !column.nullable) return holds(column, live);
  return { kind: "or", conditions: [holds(column, null), holds(column, live)] };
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
