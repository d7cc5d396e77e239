import { setFlagsFromString } from "node:v8";
import { setHeapLimiter } from "../core/heap.js";

/**
 * Lets the server make V8 collect its old generation sooner. On a large machine V8 otherwise lets that grow to
 * four times the live size.
 */
export function allowHeapFlag(): void {
  const chosen = process.execArgv.some((flag) => /^--heap.growing.percent/.test(flag));
  if (chosen || process.versions.bun || process.versions.deno) return;
  setHeapLimiter(() => setFlagsFromString("--heap-growing-percent=30"));
}
