import { type SQL, sql } from "drizzle-orm";
import { isNullable } from "../plan/operand.js";
import type { OrderKey, Position } from "../plan/read.js";
import { operandSql } from "./expression.js";
import type { Scope } from "./scope.js";
import { commas } from "./statement.js";

export function reversed(order: readonly OrderKey[]): OrderKey[] {
  const opposite = { first: "last", last: "first" } as const;
  return order.map((key) => ({
    ...key,
    descending: !key.descending,
    nulls: key.nulls && opposite[key.nulls],
  }));
}

export function orderTerms(scope: Scope, order: readonly OrderKey[]): SQL[] {
  return order.map(({ operand, descending, nulls }) => {
    const { type, value } = operandSql(scope, operand);
    // Placing NULLs that cannot occur would only keep the database from using an index.
    return scope.compiler.fragments.orderTerm(
      type,
      value,
      descending,
      isNullable(operand) ? nulls : undefined,
    );
  });
}

/** The rows that come after a position in an order, and with `inclusive` the row at it too. */
export function afterPosition(
  scope: Scope,
  order: readonly OrderKey[],
  position: Position,
  inclusive = false,
): SQL {
  const { compiler } = scope;
  const keys = order.map((key, index) => {
    const { value: left, type } = operandSql(scope, key.operand);
    const param = position[index];
    const nullsLast = key.nulls
      ? key.nulls === "last"
      : compiler.dialect.capabilities.nullsSortHigh !== key.descending;
    return {
      type,
      left,
      right: param ? compiler.fragments.comparable(type, compiler.value(type, param)) : undefined,
      operator: key.descending ? "<" : ">",
      nullsFollow: nullsLast && isNullable(key.operand),
    };
  });

  function from(index: number): SQL {
    const rest = keys.slice(index);
    const [key] = rest;
    if (!key) return inclusive ? sql`true` : sql`false`;
    const { type, left, right, operator, nullsFollow } = key;
    if (
      compiler.dialect.capabilities.rowComparisons &&
      rest.every(
        (each) =>
          each.right && !each.nullsFollow && each.operator === operator && !each.type.native.operatorSchema,
      )
    ) {
      const rights = rest.flatMap((each) => each.right ?? []);
      return sql`(${commas(rest.map((each) => each.left))}) ${sql.raw(inclusive ? `${operator}=` : operator)} (${commas(rights)})`;
    }
    const isNull = compiler.fragments.isNull(type, left);
    if (!right) {
      return nullsFollow
        ? sql`(${isNull} and ${from(index + 1)})`
        : sql`(not (${isNull}) or ${from(index + 1)})`;
    }
    // The bound in front is what lets an index start at the position.
    const [reached, passed] = [`${operator}=`, operator].map((each) =>
      compiler.fragments.compare(type, left, each, right),
    );
    const valued = sql`(${reached} and (${passed} or ${from(index + 1)}))`;
    return nullsFollow ? sql`(${valued} or ${isNull})` : valued;
  }
  return from(0);
}
