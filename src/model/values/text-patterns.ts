// A backtracking engine, such as JavaScript's own, can take hours over a short text. RE2's time is linear, but a
// request may still hold megabytes of text, so the work is limited too.

import { createRequire } from "node:module";
import { RequestError } from "../../core/errors.js";
import { ValueProblem } from "./value-problem.js";

/** At worst, a match takes one step for each character and each instruction of the compiled pattern. */
const maxStepsForText = 10_000_000;
const maxMsForRequest = 1000;

/** A request's inputs are read without an `await`, so the time until the next microtask is one request's. */
let spent: { steps: number; ms: number } | undefined;

function withinBudget(steps: number, match: () => boolean): boolean {
  if (!spent) {
    spent = { steps: 0, ms: 0 };
    queueMicrotask(() => {
      spent = undefined;
    });
  }
  // The time alone could refuse a small request during which the machine stood still.
  if (spent.ms > maxMsForRequest && spent.steps > maxStepsForText) {
    throw new RequestError("LIMIT_EXCEEDED", {
      message: "The request holds too much text to be checked against its columns' patterns.",
      hint: "Write the rows in several calls.",
    });
  }
  const startedAt = performance.now();
  const matches = match();
  spent.steps += steps;
  spent.ms += performance.now() - startedAt;
  return matches;
}

/** Returns a test of whether a text holds a match. Throws if RE2 does not accept the pattern. */
export function compilePattern(pattern: string | RegExp): (text: string) => boolean {
  const { RE2JS }: typeof import("re2js") = createRequire(import.meta.url)("re2js");
  const compiled = RE2JS.compile(RE2JS.translateRegExp(pattern));
  const size = compiled.programSize();
  const longest = Math.floor(maxStepsForText / size);
  return (text) => {
    if (text.length > longest)
      throw new ValueProblem(`its pattern cannot be checked on more than ${longest} characters`);
    return withinBudget(text.length * size, () => compiled.test(text));
  };
}
