import { ExactNumber } from "../../core/json.js";
import { parseScalar } from "../values/scalars.js";
import { ValueProblem } from "../values/value-problem.js";

/** A JSON number that a double holds without rounding. `noun` names it in the error. */
export function finiteNumber(given: unknown, noun: string): number {
  const number = given instanceof ExactNumber ? parseScalar.Double(given) : given;
  if (typeof number === "number" && Number.isFinite(number)) return number;
  throw new ValueProblem(`${noun} must be a finite number`);
}
