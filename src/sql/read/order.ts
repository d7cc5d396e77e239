import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { isNullable } from "../../plan/operand.js";
import type { Collection, OrderKey } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import type { Scope } from "../scope.js";
import { commas } from "../statement.js";

export function reversed(order: readonly OrderKey[]): OrderKey[] {
  const opposite = { first: "last", last: "first" } as const;
  return order.map((key) => ({
    ...key,
    descending: !key.descending,
    nulls: key.nulls && opposite[key.nulls],
  }));
}

/** The order in which a list's rows are read. A connection reads its `last` rows backward. */
export const scanOrder = ({ window, order }: Collection) =>
  window.kind === "keyset" && window.backward ? reversed(order) : order;

export function orderClause(scope: Scope, order: readonly OrderKey[]): SQL | undefined {
  const terms = orderTerms(scope, order);
  return terms.length > 0 ? sql`order by ${commas(terms)}` : undefined;
}

/** The ORDER BY terms. `value` replaces each key's expression, for example with its alias in a subquery. */
export function orderTerms(
  scope: Scope,
  order: readonly OrderKey[],
  value?: (expression: SQLWrapper) => SQLWrapper,
): SQL[] {
  return order.map(({ operand, descending, nulls }) => {
    const { type, value: own } = operandSql(scope, operand);
    // NULLS FIRST or LAST on a NOT NULL column would only stop the database from using an index.
    return scope.compiler.fragments.orderTerm(
      type,
      value?.(own) ?? own,
      descending,
      isNullable(operand) && !scope.neverNull.has(operand) ? nulls : undefined,
    );
  });
}
