import type { ReadPlan, Source } from "../plan/read.js";
import type { FindPlan, WritePlan } from "../plan/write.js";
import { fillColumns } from "./fill.js";
import { applyGrants } from "./grants.js";
import { assignIds } from "./ids.js";
import { hideDeletedRows, markInsteadOfDeleting } from "./soft-delete.js";
import { replaceDefaults } from "./stored-defaults.js";
import { scopeToTenant } from "./tenant.js";
import { incrementVersion } from "./version.js";

declare const guarded: unique symbol;

/** A plan that went through the rules. `sql` accepts no other. */
export type Guarded<Plan> = Plan & { readonly [guarded]: true };

const sourceRules = [applyGrants, scopeToTenant, hideDeletedRows];
const writeRules = [markInsteadOfDeleting, incrementVersion, fillColumns, assignIds, replaceDefaults];

export function applyTableRules<Plan extends ReadPlan | FindPlan | WritePlan>(plan: Plan): Guarded<Plan> {
  const ruled =
    plan.kind === "write" ? writeRules.reduce((each, rule) => rule(each), plan as WritePlan) : plan;
  return guardSources(ruled) as Guarded<Plan>;
}

/**
 * Rebuilds a plan with the source rules applied to every mention of a table. It knows no kind of node but
 * the source, so a new kind cannot be forgotten. Parts of the model are frozen, and end the walk.
 */
function guardSources(node: unknown): unknown {
  if (typeof node !== "object" || node === null || Object.isFrozen(node)) return node;
  if (Array.isArray(node)) return node.map(guardSources);
  if (Object.getPrototypeOf(node) !== Object.prototype) return node;
  // The rules go first, because their own conditions mention tables too.
  const ruled =
    "kind" in node && node.kind === "source"
      ? sourceRules.reduce((each, rule) => rule(each), node as Source)
      : node;
  const copy: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(ruled)) copy[key] = guardSources(value);
  return copy;
}
