import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

export function assignIds(plan: WritePlan): WritePlan {
  const column = plan.target.table.key?.[0];
  return column?.id && plan.statement === "insert" ? withFallback(plan, column, column.id) : plan;
}
