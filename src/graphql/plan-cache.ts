import type { Values } from "../plan/param.js";
import { type Tracer, type Variables, Variants } from "../plan/variants.js";
import { CacheBudget, type Ticket } from "./cache-budget.js";

const budget = new CacheBudget(32 * 2 ** 20);

/** Bounds the memory of all plans together. A field that is pushed out plans again when it is next asked for. */
export class PlanCache {
  /** `build` tells `weigh` roughly how many bytes it holds, whenever that grows. */
  planner<Plan>(
    build: (tracer: Tracer, weigh: (bytes: number) => void) => Plan,
  ): (variables: Variables) => { plan: Plan; values: Values } {
    const weigh = (more: number) => {
      // One field with endless shapes starts over, and leaves the others their room.
      if (budget.bytesOf(ticket) > budget.mostBytes / 4) budget.clear(ticket);
      budget.weigh(ticket, budget.bytesOf(ticket) + more);
    };
    const variants: Variants<Plan> = new Variants((tracer) => build(tracer, weigh));
    const ticket: Ticket = new WeakRef(variants);
    return (variables) => {
      budget.touch(ticket);
      return variants.resolve(variables);
    };
  }
}
