import { sql } from "drizzle-orm";
import { type RelationFragments, severalMatchesMarker } from "../../relation-fragments.js";
import { mostRecursions } from "../driver/session-settings.js";
import { cast, exactText } from "./casts.js";

/** The sum overflows under a lower limit, and the server's message then quotes the variable. */
export const recursionIsUnlimited = sql.raw(
  `(@@max_recursive_iterations < ${mostRecursions}) + 18446744073709551615 > 0`,
);

export const relationSql: RelationFragments = {
  // Adding zero drops the padding of a ZEROFILL column.
  integerAsText: (integer) => cast(sql`${integer} + 0`, "char"),

  textAsInteger(value) {
    // A bare cast reads "1abc" as 1, and fails a write in strict mode. The second pattern is needed because
    // `$` also matches before a final line break.
    const text = exactText(value);
    const spellsInteger = sql`${text} regexp '^(0|-?[1-9][0-9]{0,19})$' and ${text} not regexp '[^-0-9]'`;
    return sql`if(${spellsInteger}, ${cast(value, "decimal(20, 0)")}, null)`;
  },

  atMostOne(count, relation) {
    // The sum overflows for a count above 1, and the server's message then quotes the expression.
    const excess = sql`length(if(${count} > 1, ${sql.raw(`'${severalMatchesMarker(relation)}'`)}, ''))`;
    return sql`${excess} + 18446744073709551615 > 0`;
  },
};
