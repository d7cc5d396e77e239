import { setFlagsFromString } from "node:v8";

let restrained = process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag));

/**
 * What a poll reads lives just long enough to reach V8's old generation, which on a large machine grows to four
 * times its live size before it is collected. This makes that twice.
 */
export function restrainHeap(): void {
  if (restrained || process.versions.bun || process.versions.deno) return;
  restrained = true;
  setFlagsFromString("--heap-growing-percent=100");
}
