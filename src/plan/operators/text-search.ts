import { sql } from "drizzle-orm";
import { orderedFamily } from "./comparison.js";
import type { FilterFamily } from "./operator.js";

/** PostgreSQL's tsvector columns. */
export const textSearchFamily: FilterFamily = {
  name: () => "TextSearchFilter",
  appliesTo: ({ type }) => type.kind === "textSearch",
  fields: {
    ...orderedFamily.fields,
    matches: {
      type: "String",
      description: 'Words as in a web search: "a phrase", or, and -without.',
      unsafe: (words, negated) => negated && !/[\p{L}\p{N}]/u.test(String(words)) && "has no word",
      sql: { postgres: ({ left, right }) => sql`${left} @@ websearch_to_tsquery(${right}::text)` },
    },
  },
};
