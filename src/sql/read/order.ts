import type { SQL, SQLWrapper } from "drizzle-orm";
import { isNullable } from "../../plan/operand.js";
import type { OrderKey } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import type { Scope } from "../scope.js";

export function reversed(order: readonly OrderKey[]): OrderKey[] {
  const opposite = { first: "last", last: "first" } as const;
  return order.map((key) => ({
    ...key,
    descending: !key.descending,
    nulls: key.nulls && opposite[key.nulls],
  }));
}

/** `value` gives what stands for each key, where that is not the key's own expression. */
export function orderTerms(
  scope: Scope,
  order: readonly OrderKey[],
  value?: (expression: SQLWrapper) => SQLWrapper,
): SQL[] {
  return order.map(({ operand, descending, nulls }) => {
    const { type, value: own } = operandSql(scope, operand);
    // Placing NULLs that cannot occur would only keep the database from using an index.
    return scope.compiler.fragments.orderTerm(
      type,
      value?.(own) ?? own,
      descending,
      isNullable(operand) ? nulls : undefined,
    );
  });
}
