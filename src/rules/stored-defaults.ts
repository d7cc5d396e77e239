import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

/** Keeps a default that is in another form than its column's values out of new rows. */
export function replaceDefaults(plan: WritePlan): WritePlan {
  if (plan.statement !== "insert") return plan;
  return plan.target.table.columns.reduce((filled, column) => {
    const { insertDefault } = column.type;
    return insertDefault ? withFallback(filled, column, insertDefault) : filled;
  }, plan);
}
