import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

/** Overrides a column default whose stored form differs from that of the column's other values. */
export function replaceDefaults(plan: WritePlan): WritePlan {
  if (plan.statement !== "insert") return plan;
  return plan.target.table.columns.reduce((filled, column) => {
    const { insertDefault } = column.type;
    return insertDefault ? withFallback(filled, column, insertDefault) : filled;
  }, plan);
}
