// The table of filter operators. To add an operator, add an entry to `fields` in its family's file; operator.ts
// describes an entry. To add a family for a new column type, write its file and list it here.

import type { ValueTarget } from "../../model/values/values.js";
import { arrayFamily } from "./array.js";
import { equalityFamily, orderedFamily } from "./comparison.js";
import { geometryFamily, shapeFamily } from "./geometry.js";
import { jsonFamily } from "./json.js";
import type { FilterFamily, Operator } from "./operator.js";
import { rangeFamilies } from "./range.js";
import { textFamily } from "./text.js";
import { textSearchFamily } from "./text-search.js";
import { timeFamily } from "./time.js";
import { vectorFamily } from "./vector.js";

/** A column belongs to the first family that applies to it. */
const families = [
  ...rangeFamilies,
  shapeFamily,
  geometryFamily,
  vectorFamily,
  arrayFamily,
  equalityFamily,
  jsonFamily,
  textSearchFamily,
  textFamily,
  timeFamily,
  orderedFamily,
];

export const familyOf = (column: ValueTarget): FilterFamily =>
  families.find((family) => family.appliesTo(column)) ?? orderedFamily;

/**
 * Finds what an operator's name means for a column. The schema limits a client to the column's own family. A
 * condition in the config is not checked against the schema, so it may borrow from another family, as `like` on an
 * integer does.
 */
export function findOperator(column: ValueTarget, name: string): Operator | undefined {
  const candidates = families.filter(({ fields }) => Object.hasOwn(fields, name));
  return (candidates.find((family) => family.appliesTo(column)) ?? candidates.at(-1))?.fields[name];
}
