import { sql } from "drizzle-orm";
import { orderedFamily } from "./comparison.js";
import { type FilterFamily, refuseEmpty, refuseEmptyIfNegated } from "./operator.js";

/** PostgreSQL's arrays, of any element type. */
export const arrayFamily: FilterFamily = {
  name: (valueName) => `${valueName}Filter`,
  appliesTo: ({ type }) => type.dimensions > 0,
  fields: {
    ...orderedFamily.fields,
    contains: {
      type: "value",
      unsafe: refuseEmpty,
      sql: { postgres: ({ left, right }) => sql`${left} @> ${right}` },
    },
    containedBy: {
      type: "value",
      unsafe: refuseEmptyIfNegated,
      sql: { postgres: ({ left, right }) => sql`${left} <@ ${right}` },
    },
    overlaps: {
      type: "value",
      unsafe: refuseEmptyIfNegated,
      sql: { postgres: ({ left, right }) => sql`${left} && ${right}` },
    },
  },
};
