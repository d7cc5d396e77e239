import type { ColumnType } from "../../catalog/catalog.js";
import type { VectorType } from "../../catalog/rich-type.js";
import type { ValueMapping } from "../model.js";
import { checkFits } from "../values/bounds.js";
import { ValueProblem } from "../values/value-problem.js";
import { finiteNumber } from "./finite-number.js";

const maxDimensions = 16_000;

/** A vector that is only measured against may have more digits than one that is stored. */
export const vectorMapping = (
  { element, length }: VectorType<ColumnType>,
  storing: boolean,
): ValueMapping => ({
  keepsOrder: false,
  read: (stored) => JSON.parse(String(stored)),
  write(given) {
    if (!Array.isArray(given) || given.length === 0 || given.length > maxDimensions)
      throw new ValueProblem(`expected a list of ${length ?? `1 to ${maxDimensions}`} numbers`);
    if (length && given.length !== length)
      throw new ValueProblem(`expected a list of ${length} numbers, not of ${given.length}`);
    const numbers = Array.from(given, (each) => {
      const number = finiteNumber(each, "each item");
      if (storing || !Number.isFinite(Math.fround(number))) checkFits(element, number);
      return Object.is(number, -0) ? "-0" : number;
    });
    return `[${numbers}]`;
  },
});
