import { randomInt } from "node:crypto";

/** Every number below `count`, from a random one on, so that a freed one rests. */
export function leaseOrder(count: number): number[] {
  const start = randomInt(count);
  return Array.from({ length: count }, (_, tried) => (start + tried) % count);
}
