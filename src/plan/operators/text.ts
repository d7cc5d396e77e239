import { ValueProblem } from "../../model/values/value-problem.js";
import { checkText } from "../../model/values/values.js";
import { orderedFamily } from "./comparison.js";
import { type FilterFamily, refuseEmpty, type SqlOperator } from "./operator.js";
import { regexOperator } from "./regex.js";

/** Escapes text so that a LIKE pattern matches it literally. */
export const escapePattern = (text: string) => checkText(text).replace(/[\\%_]/g, "\\$&");

const like: SqlOperator = {
  type: "String",
  description: "A pattern: % is any text, _ any one character, and \\ escapes.",
  parse(given) {
    const pattern = checkText(String(given));
    if (pattern.replace(/\\./gs, "").endsWith("\\"))
      throw new ValueProblem("a pattern cannot end in a lone backslash");
    return pattern;
  },
  sql: ({ fragments, type, left, right }) => fragments.like(type, left, right, false),
};

export const ilike: SqlOperator = {
  ...like,
  description: "A pattern, ignoring case.",
  sql: ({ fragments, type, left, right }) => fragments.like(type, left, right, true),
};

/** An operator that finds literal text, by putting it between the wildcards `before` and `after`. */
const literal = (base: SqlOperator, before: string, after: string): SqlOperator => ({
  ...base,
  description: base === ilike ? "Literal text, ignoring case." : "Literal text.",
  unsafe: refuseEmpty,
  parse: (given) => before + escapePattern(String(given)) + after,
});

/** Columns that are served as String. */
export const textFamily: FilterFamily = {
  name: () => "StringFilter",
  appliesTo: ({ exposed }) => exposed === "String",
  fields: {
    ...orderedFamily.fields,
    like,
    notLike: { ...like, negated: true },
    ilike,
    notIlike: { ...ilike, negated: true },
    contains: literal(like, "%", "%"),
    startsWith: literal(like, "", "%"),
    endsWith: literal(like, "%", ""),
    icontains: literal(ilike, "%", "%"),
    istartsWith: literal(ilike, "", "%"),
    iendsWith: literal(ilike, "%", ""),
    regex: regexOperator(false),
    iregex: regexOperator(true),
    ieq: {
      type: "String",
      description: "Literal text, ignoring case.",
      sql: ({ fragments, type, left, right }) => fragments.equalsIgnoringCase(type, left, right),
    },
  },
};
