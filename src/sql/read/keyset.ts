import { type SQL, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { isNullable } from "../../plan/operand.js";
import type { Collection, CursorPosition, OrderKey } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import { hasDuplicateKey } from "../inheritance.js";
import type { Scope } from "../scope.js";
import { commas } from "../statement.js";
import { reversed } from "./order.js";

type Key = ReturnType<typeof keysOf>[number];

function keysOf(scope: Scope, order: readonly OrderKey[], position: CursorPosition) {
  const { compiler } = scope;
  const { fragments, capabilities } = compiler.dialect;
  return order.slice(0, position.length).map((key, index) => {
    const { value: left, type } = operandSql(scope, key.operand);
    const param = position[index];
    const right = param ? fragments.comparable(type, compiler.value(type, param)) : undefined;
    const nullsLast = key.nulls ? key.nulls === "last" : capabilities.nullsSortHigh !== key.descending;
    const stored = key.operand.kind === "position" ? key.operand.stored : undefined;
    // A cursor from a caller who could not see the related row holds NULL even for a key that is never NULL here.
    const neverNull = scope.neverNull.has(key.operand) && !!param;
    const nullsFollow = nullsLast && !stored && !neverNull && isNullable(key.operand);
    return {
      left,
      right,
      nullsFollow,
      operator: key.descending ? "<" : ">",
      isNull: fragments.isNull(type, left),
      compare: (operator: string) => fragments.compare(type, left, operator, assertDefined(right)),
      movesOnUpdate: stored === "row",
      // No index has the columns of two tables.
      fitsRow:
        capabilities.rowComparisons &&
        key.operand.kind !== "related" &&
        !!right &&
        !nullsFollow &&
        !stored &&
        !type.native.operatorSchema,
    };
  });
}

/**
 * Returns one row comparison, `(a, b) > (x, y)`, if all keys have the same direction and no NULL is involved.
 */
function asRow(keys: readonly Key[], inclusive: boolean): SQL | undefined {
  const operator = keys[0]?.operator;
  if (!keys.every((each) => each.fitsRow && each.operator === operator)) return undefined;
  const [lefts, rights] = [keys.map((each) => each.left), keys.flatMap((each) => each.right ?? [])];
  return sql`(${commas(lefts)}) ${sql.raw(`${operator}${inclusive ? "=" : ""}`)} (${commas(rights)})`;
}

/** The rows that come after a position in an order, and with `inclusive` the row at it too. */
export function afterPosition(
  scope: Scope,
  order: readonly OrderKey[],
  position: CursorPosition,
  inclusive = false,
): SQL {
  function from(keys: readonly Key[]): SQL {
    const [key, ...rest] = keys;
    if (!key) return inclusive ? sql`true` : sql`false`;
    const row = asRow(keys, inclusive);
    if (row) return row;
    const { right, operator, nullsFollow, isNull, compare } = key;
    // An update changes a row's physical position. If no other row has this key, it is the cursor's own row
    // wherever it is now.
    if (key.movesOnUpdate && right)
      return inclusive
        ? sql`(${compare(`${operator}=`)} or not ${hasDuplicateKey(scope)})`
        : sql`(${compare(operator)} and ${hasDuplicateKey(scope)})`;
    if (!right)
      return nullsFollow ? sql`(${isNull} and ${from(rest)})` : sql`(not (${isNull}) or ${from(rest)})`;
    // The leading `>=` or `<=` lets an index scan start at the cursor.
    const valued = sql`(${compare(`${operator}=`)} and (${compare(operator)} or ${from(rest)}))`;
    return nullsFollow ? sql`(${valued} or ${isNull})` : valued;
  }
  return from(keysOf(scope, order, position));
}

/** The conditions that a row lies after a connection's `after` cursor and before its `before` cursor. */
export function betweenCursors(scope: Scope, { window, order }: Collection): SQL[] {
  if (window.kind !== "keyset") return [];
  return [
    ...(window.after ? [afterPosition(scope, order, window.after)] : []),
    ...(window.before ? [afterPosition(scope, reversed(order), window.before)] : []),
  ];
}

/**
 * Returns the rows of `afterPosition` as separate conditions, each of which is one index range. When keys
 * have mixed directions or NULLs sort later, a single condition makes the database scan every earlier row
 * that ties.
 */
export function indexRangesAfter(
  scope: Scope,
  order: readonly OrderKey[],
  position: CursorPosition,
  inclusive = false,
): SQL[] {
  function from(keys: readonly Key[], ties: readonly SQL[]): SQL[] {
    const [key, ...rest] = keys;
    if (!key) return inclusive ? [sql.join([...ties], sql` and `)] : [];
    const range = (condition: SQL) => sql.join([...ties, condition], sql` and `);
    const row = asRow(keys, inclusive);
    if (row) return [range(row)];
    const { right, operator, nullsFollow, isNull, compare } = key;
    const passed = right
      ? [compare(operator), ...(nullsFollow ? [isNull] : [])]
      : nullsFollow
        ? []
        : [sql`not (${isNull})`];
    return [...from(rest, [...ties, right ? compare("=") : isNull]), ...passed.map(range)];
  }
  return from(keysOf(scope, order, position), []);
}
