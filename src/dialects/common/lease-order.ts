import { randomInt } from "node:crypto";

/**
 * Every number below `count`, starting from a random one, so that a number that was just released is seldom
 * reused at once.
 */
export function leaseOrder(count: number): number[] {
  const start = randomInt(count);
  return Array.from({ length: count }, (_, tried) => (start + tried) % count);
}
