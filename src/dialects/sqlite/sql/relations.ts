import { sql } from "drizzle-orm";
import { multipleMatches } from "../../../core/multiple-matches.js";
import type { RelationFragments } from "../../relation-fragments.js";
import { raise } from "./primitives.js";

export const relationSql: RelationFragments = {
  integerAsText: (integer) => sql`cast(${integer} as text)`,

  textAsInteger(text) {
    // A cast reads "1abc" as 1, so the result counts only if it is spelled as the text was.
    const integer = sql`cast(${text} as integer)`;
    return sql`iif(cast(${integer} as text) = ${text} collate binary, ${integer}, null)`;
  },

  atMostOne: (count, relation) =>
    sql`iif(${count} > 1, ${raise({ code: "INTERNAL", ...multipleMatches(relation) })}, 1)`,
};
