import type { ParamValues } from "../../plan/param.js";
import { PlanVariants, type Tracer, type Variables } from "../../plan/variants.js";
import { CacheBudget, type CacheEntryRef } from "../cache-budget.js";

const budget = new CacheBudget(32 * 2 ** 20);

/**
 * Caches the plans that `build` makes for one field, one for each shape of its variables. All plans share one
 * memory budget, and an evicted field is planned again on its next use. `build` reports the bytes that it holds
 * to `weigh`, again whenever they grow.
 */
export function cachePlans<Plan>(
  build: (tracer: Tracer, weigh: (bytes: number) => void) => Plan,
): (variables: Variables) => { plan: Plan; values: ParamValues } {
  const weigh = (more: number) => {
    // A field whose plans fill a quarter of the budget loses them all, so that it cannot evict every other
    // field.
    if (budget.bytesOf(ref) > budget.maxBytes / 4) budget.clear(ref);
    budget.setSize(ref, budget.bytesOf(ref) + more);
  };
  const variants: PlanVariants<Plan> = new PlanVariants((tracer) => build(tracer, weigh));
  const ref: CacheEntryRef = new WeakRef(variants);
  return (variables) => {
    budget.touch(ref);
    return variants.resolve(variables);
  };
}
