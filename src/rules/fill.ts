import type { Column } from "../model/model.js";
import type { AssignedValue, WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

function filling({ fill, nullable }: Column, { action, statement }: WritePlan): AssignedValue | undefined {
  if (!fill || statement === "delete") return undefined;
  if (statement === "insert") return fill.on.includes("create") ? fill.source : undefined;
  // A soft delete and a restore are updates too.
  if (fill.on.includes("update") || (action === "delete" && fill.on.includes("delete"))) return fill.source;
  const recordsDeletion = fill.on.includes("delete") && !fill.on.includes("create");
  return action === "restore" && recordsDeletion && nullable ? { kind: "constant", value: null } : undefined;
}

export function fillColumns(plan: WritePlan): WritePlan {
  return plan.target.table.columns.reduce((filled, column) => {
    const value = filling(column, plan);
    return value ? withFallback(filled, column, value) : filled;
  }, plan);
}
