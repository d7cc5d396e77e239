import { setFlagsFromString } from "node:v8";

let limited = process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag));

/**
 * For work whose garbage lives just long enough to reach V8's old generation. On a large machine that grows to
 * four times its live size before it is collected. This has it collected sooner.
 */
export function limitHeapGrowth(): void {
  if (limited || process.versions.bun || process.versions.deno) return;
  limited = true;
  setFlagsFromString("--heap-growing-percent=30");
}
