import { LRUCache } from "lru-cache";
import type { Values } from "../plan/param.js";
import { type Tracer, type Variables, Variants } from "../plan/variants.js";

const mostBytes = 32 * 2 ** 20;

/** Bounds the memory of all plans together. A field that is pushed out plans again when it is next asked for. */
export class PlanCache {
  readonly #sizes = new LRUCache<{ clear(): void }, { bytes: number }>({
    maxSize: mostBytes,
    noDisposeOnSet: true,
    dispose: (_, variants) => variants.clear(),
  });

  /** `build` tells `weigh` roughly how many bytes it holds, whenever that grows. */
  planner<Plan>(
    build: (tracer: Tracer, weigh: (bytes: number) => void) => Plan,
  ): (variables: Variables) => { plan: Plan; values: Values } {
    const weigh = (more: number) => {
      // One field with endless shapes starts over, and leaves the others their room.
      if ((this.#sizes.peek(variants)?.bytes ?? 0) > mostBytes / 4) this.#sizes.delete(variants);
      const bytes = (this.#sizes.peek(variants)?.bytes ?? 0) + more;
      this.#sizes.set(variants, { bytes }, { size: Math.min(bytes, mostBytes) });
    };
    const variants: Variants<Plan> = new Variants((tracer) => build(tracer, weigh));
    return (variables) => {
      this.#sizes.get(variants);
      return variants.resolve(variables);
    };
  }
}
