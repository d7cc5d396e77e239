import { sql } from "drizzle-orm";
import { checkText } from "../../model/values/values.js";
import { equalityFamily, orderedFamily } from "./comparison.js";
import { hasAllKeys, hasAnyKey } from "./json-keys.js";
import { type FilterFamily, type Operator, refuseEmpty, refuseEmptyIfNegated } from "./operator.js";
import type { SqlBuilder } from "./operator-sql.js";

const jsonContains: SqlBuilder = ({ left, right }) => sql`json_contains(${left}, ${right})`;

const contains: Operator = {
  type: "value",
  unsafe: refuseEmpty,
  sql: {
    postgres: ({ left, right }) => sql`${left} @> ${right}`,
    mysql: jsonContains,
    mariadb: jsonContains,
  },
};

const jsonContainedBy: SqlBuilder = ({ left, right }) => sql`json_contains(${right}, ${left})`;

const containedBy: Operator = {
  type: "value",
  unsafe: refuseEmptyIfNegated,
  sql: {
    postgres: ({ left, right }) => sql`${left} <@ ${right}`,
    mysql: jsonContainedBy,
    mariadb: jsonContainedBy,
  },
};

export const jsonFamily: FilterFamily = {
  name: () => "JSONFilter",
  appliesTo: ({ type }) => type.kind === "json",
  fields: {
    ...equalityFamily.fields,
    contains,
    containedBy,
    hasKey: { type: "String", sql: ({ fragments, left, right }) => fragments.hasKey(left, right) },
    hasAnyKey,
    hasAllKeys,
    at: {
      type: {
        name: () => "JSONPathFilter",
        description: "A test of the value at a path. Ordering holds only between values of one JSON type.",
        fields: {
          path: {
            type: "String",
            list: true,
            required: true,
            description: "Object keys and array positions.",
          },
          ...orderedFamily.fields,
          contains,
          containedBy,
        },
      },
      innerOperand: (operand, argument) => ({
        kind: "jsonAt",
        operand,
        path: argument.field("path").param((steps) => (steps as string[]).map(checkText)),
      }),
    },
  },
};
