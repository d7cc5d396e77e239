import { setFlagsFromString } from "node:v8";

let limited = process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag));

/**
 * Makes V8 collect its old generation sooner. On a large machine it otherwise lets that grow to four times
 * the live size, which wastes memory when garbage survives just long enough to be promoted.
 */
export function limitHeapGrowth(): void {
  if (limited || process.versions.bun || process.versions.deno) return;
  limited = true;
  setFlagsFromString("--heap-growing-percent=30");
}
