import { isTime } from "../model/column-abilities.js";
import type { WritePlan } from "../plan/write.js";
import { withFallback } from "./assign.js";

export function incrementVersion(plan: WritePlan): WritePlan {
  const { version } = plan.target.table;
  if (!version || plan.statement === "delete") return plan;
  if (plan.statement === "update") return withFallback(plan, version, { kind: "nextVersion" });
  if (version.catalog.hasDefault || !version.catalog.canInsert) return plan;
  return withFallback(plan, version, isTime(version) ? { kind: "clock" } : { kind: "constant", value: 1 });
}
