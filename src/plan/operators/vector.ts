import { equalityFamily } from "./comparison.js";
import type { FilterFamily } from "./operator.js";

/** pgvector's vectors. Their distance is filtered as a computed field. */
export const vectorFamily: FilterFamily = {
  ...equalityFamily,
  name: () => "VectorFilter",
  added: true,
  appliesTo: ({ type }) => type.rich?.kind === "Vector",
};
