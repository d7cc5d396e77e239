import { checkText } from "../model/values/values.js";
import type { Argument } from "./argument.js";
import type { Operand } from "./read.js";

/**
 * The first sort key of the value at a path. The path is part of the order's id, so a cursor works only with the
 * same path.
 */
export function jsonOrderOperand(document: Operand, path: Argument): Operand {
  const steps = (given: unknown) => (given as string[]).map(checkText);
  return {
    kind: "jsonSortKey",
    operand: { kind: "jsonAt", operand: document, path: path.param(steps) },
    key: "text",
    variant: path.decide((given) => JSON.stringify(steps(given))),
  };
}

/** All the keys that an operand is sorted by. A JSON value has three, and anything else is its own key. */
export function sortKeysOf(operand: Operand): Operand[] {
  if (operand.kind === "related")
    return sortKeysOf(operand.operand).map((key) => ({ ...operand, operand: key }));
  if (operand.kind !== "jsonSortKey") return [operand];
  return [operand, { ...operand, key: "double" }, { ...operand, key: "exact" }];
}
