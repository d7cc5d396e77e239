import type { Column } from "../model/model.js";
import type { AssignedValue, WritePlan } from "../plan/write.js";

/** Assigns `value` to the column in the rows whose change does not set it. */
export function withFallback(plan: WritePlan, column: Column, value: AssignedValue): WritePlan {
  if (!plan.assignments.some((each) => each.column === column)) {
    return { ...plan, assignments: [...plan.assignments, { column, value }] };
  }
  const assignments = plan.assignments.map((each) =>
    each.column === column ? { column, value: ending(each.value, value) } : each,
  );
  return { ...plan, assignments };
}

function ending(assigned: AssignedValue, last: AssignedValue): AssignedValue {
  if (!("partial" in assigned) || !assigned.partial) return assigned;
  return { ...assigned, otherwise: assigned.otherwise ? ending(assigned.otherwise, last) : last };
}
