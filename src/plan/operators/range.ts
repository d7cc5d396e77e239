import { sql } from "drizzle-orm";
import type { ScalarName } from "../../config/names.js";
import { isRecord } from "../../core/json.js";
import { scalarOf } from "../../model/values/scalars.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { toOperand } from "../../model/values/values.js";
import { equalityFamily } from "./comparison.js";
import type { FilterFamily, SqlOperator } from "./operator.js";

/** JSON drops an undefined bound, which would leave the range open on that side. */
function refuseMissingBound(given: unknown): string | false {
  const isWhole = isRecord(given) && (given.empty || (given.from !== undefined && given.to !== undefined));
  return !isWhole && "leaves out a bound (null means none)";
}

const isEmpty = (given: unknown) => isRecord(given) && given.empty === true;

const rangeOperator = (symbol: string, matchesAllIfEmpty: boolean): SqlOperator => ({
  type: "value",
  unsafe: (given, negated) =>
    refuseMissingBound(given) || (isEmpty(given) && negated !== matchesAllIfEmpty && "is empty"),
  sql: { postgres: ({ left, right }) => sql`${left} ${sql.raw(symbol)} ${right}` },
});

const rangeFamily = (bound: ScalarName): FilterFamily => ({
  name: (valueName) => `${valueName}Filter`,
  added: true,
  appliesTo: ({ type: { rich } }) => rich?.kind === "Range" && scalarOf(rich.bound) === bound,
  fields: {
    ...equalityFamily.fields,
    contains: rangeOperator("@>", true),
    containedBy: rangeOperator("<@", false),
    overlaps: rangeOperator("&&", false),
    containsValue: {
      type: bound,
      description: "This one value lies in the range.",
      parse(given, { target }) {
        const { rich } = target.type;
        if (rich?.kind === "Range") return toOperand({ type: rich.bound }, given);
        throw new ValueProblem("the column is not served as a range");
      },
      sql: {
        postgres: ({ type: { rich }, left, right }) =>
          sql`${left} @> ${right}::${sql.raw(rich?.kind === "Range" ? rich.bound.native.stored : "")}`,
      },
    },
  },
});

/** PostgreSQL's ranges, with one family for each type of bound. */
export const rangeFamilies = (
  [
    "Int",
    "BigInt",
    "Decimal",
    "Double",
    "Date",
    "DateTime",
    "LocalDateTime",
    "LocalTime",
    "Duration",
  ] as const
).map(rangeFamily);
