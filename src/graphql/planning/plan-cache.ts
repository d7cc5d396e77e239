import type { Values } from "../../plan/param.js";
import { type Tracer, type Variables, Variants } from "../../plan/variants.js";
import { CacheBudget, type CacheEntryRef } from "../cache-budget.js";

const budget = new CacheBudget(32 * 2 ** 20);

/** Bounds the memory of all plans together. A field that is pushed out plans again when it is next asked for. */
export class PlanCache {
  /** `build` tells `weigh` roughly how many bytes it holds, whenever that grows. */
  planner<Plan>(
    build: (tracer: Tracer, weigh: (bytes: number) => void) => Plan,
  ): (variables: Variables) => { plan: Plan; values: Values } {
    const weigh = (more: number) => {
      // One field with endless shapes starts over, and leaves the others their room.
      if (budget.bytesOf(ref) > budget.maxBytes / 4) budget.clear(ref);
      budget.setSize(ref, budget.bytesOf(ref) + more);
    };
    const variants: Variants<Plan> = new Variants((tracer) => build(tracer, weigh));
    const ref: CacheEntryRef = new WeakRef(variants);
    return (variables) => {
      budget.touch(ref);
      return variants.resolve(variables);
    };
  }
}
