import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { checkText } from "../../model/values/values.js";
import { refuseEmpty, refuseEmptyIfNegated, type SqlOperator } from "./operator.js";
import type { SqlBuilder, SqlOperands } from "./operator-sql.js";

// As `hasKey` does, these find the keys of an object and the strings of an array. The keys are bound as a JSON list.

const keyList = {
  type: "String",
  list: true,
  parse: (given: unknown) => JSON.stringify([given].flat().map((key) => checkText(String(key)))),
} as const;

const textArray = (list: SQLWrapper) => sql`array(select jsonb_array_elements_text(${list}::text::jsonb))`;

const onKeys =
  (needed: "any" | "all"): SqlBuilder =>
  ({ fragments, left, right }) =>
    assertDefined(fragments.hasKeys)(left, right, needed);

/** Whether the document has, or else lacks, some key of the list. */
function someKey({ fragments, left, right }: SqlOperands, outcome: "is true" | "is false"): SQL {
  const test = sql`${fragments.hasKey(left, sql`wanted.value`)} ${sql.raw(outcome)}`;
  return sql`iif(${left} is null or ${right} is null, null, exists (select 1 from json_each(${right}) as wanted where ${test}))`;
}

export const hasAnyKey: SqlOperator = {
  ...keyList,
  unsafe: refuseEmptyIfNegated,
  sql: {
    postgres: ({ left, right }) => sql`${left} ?| ${textArray(right)}`,
    mysql: onKeys("any"),
    mariadb: onKeys("any"),
    sqlite: (operands) => someKey(operands, "is true"),
  },
};

export const hasAllKeys: SqlOperator = {
  ...keyList,
  unsafe: refuseEmpty,
  sql: {
    // A missing claim is bound as NULL, which would give an empty array.
    postgres: ({ left, right }) => sql`(${right}::text is not null and ${left} ?& ${textArray(right)})`,
    mysql: onKeys("all"),
    mariadb: onKeys("all"),
    sqlite: (operands) => sql`(not ${someKey(operands, "is false")})`,
  },
};
