import { durationAmounts, parseDuration } from "../../model/values/times.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import type { ValueTarget } from "../../model/values/values.js";
import type { ComparisonOperator } from "../read.js";
import { orderedFamily } from "./comparison.js";
import type { FilterFamily, SqlOperator } from "./operator.js";

const microsecondsInDay = 86_400_000_000n;
const maxDays = 366_000n;

const magnitude = (amount: bigint) => (amount < 0n ? -amount : amount);

/** Converts a duration to calendar months and microseconds, as the dialects' `ago` takes it. */
function spanOf(given: unknown, { type }: ValueTarget): string {
  if (!["dateTime", "localDateTime", "date"].includes(type.kind) || type.dimensions > 0)
    throw new ValueProblem("only a time or a date has an age");
  const duration = parseDuration(given);
  const { months, days, microseconds } = durationAmounts(duration);
  const elapsed = days * microsecondsInDay + microseconds;
  // A time outside the database's calendar would be NULL on MySQL, and match nothing.
  if (
    duration.endsWith("infinity") ||
    (magnitude(months) * 61n) / 2n + magnitude(elapsed) / microsecondsInDay > maxDays
  )
    throw new ValueProblem("it must be at most 1,000 years");
  if (type.kind === "date" && elapsed % microsecondsInDay !== 0n)
    throw new ValueProblem("the age of a date is counted in whole days");
  return `${months} ${elapsed}`;
}

/** The column is compared as it is with a time that the statement computes once, so its index applies. */
const age = (operator: ComparisonOperator, description: string): SqlOperator => ({
  type: "Duration",
  description,
  parse: (given, { target }) => spanOf(given, target),
  sql: ({ fragments, type, left, right, timeZone }) =>
    fragments.compare(type, left, operator, fragments.comparable(type, fragments.ago(type, right, timeZone))),
});

/** Instants, zoneless timestamps and dates. */
export const timeFamily: FilterFamily = {
  name: orderedFamily.name,
  appliesTo: ({ exposed }) => exposed === "DateTime" || exposed === "LocalDateTime" || exposed === "Date",
  fields: {
    ...orderedFamily.fields,
    ago: {
      grouped: true,
      type: {
        name: () => "AgoFilter",
        added: true,
        description: "How long ago the time was, by the database's clock.",
        fields: {
          gt: age("<", "Older than this."),
          gte: age("<=", "At least this old."),
          lt: age(">", "Younger than this."),
          lte: age(">=", "At most this old."),
        },
      },
    },
  },
};
