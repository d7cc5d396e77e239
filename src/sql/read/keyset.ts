import { type SQL, sql } from "drizzle-orm";
import { assertDefined } from "../../core/errors.js";
import { isNullable } from "../../plan/operand.js";
import { always, type CursorPosition, type OrderKey, type Source } from "../../plan/read.js";
import { operandSql } from "../expression.js";
import { hasDuplicateKey } from "../inheritance.js";
import type { Scope } from "../scope.js";
import { commas } from "../statement.js";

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
    const nullsFollow = nullsLast && !stored && isNullable(key.operand);
    return {
      left,
      right,
      nullsFollow,
      operator: key.descending ? "<" : ">",
      isNull: fragments.isNull(type, left),
      compare: (operator: string) => fragments.compare(type, left, operator, assertDefined(right)),
      movesOnUpdate: stored === "row",
      fitsRow:
        capabilities.rowComparisons && !!right && !nullsFollow && !stored && !type.native.operatorSchema,
    };
  });
}

/** One comparison for all these keys, where they run one way and meet no NULL. */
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
    // A row that alone has its key is the position's own row, wherever an update has moved it since.
    if (key.movesOnUpdate && right)
      return inclusive
        ? sql`(${compare(`${operator}=`)} or not ${hasDuplicateKey(scope)})`
        : sql`(${compare(operator)} and ${hasDuplicateKey(scope)})`;
    if (!right)
      return nullsFollow ? sql`(${isNull} and ${from(rest)})` : sql`(not (${isNull}) or ${from(rest)})`;
    // The bound in front is what lets an index start at the position.
    const valued = sql`(${compare(`${operator}=`)} and (${compare(operator)} or ${from(rest)}))`;
    return nullsFollow ? sql`(${valued} or ${isNull})` : valued;
  }
  return from(keysOf(scope, order, position));
}

/**
 * The same rows as separate stretches, each of which is one range of an index. A single condition over keys that
 * change direction, or that have NULLs ahead, makes the database pass over every earlier row that ties.
 */
export function indexRangesAfter(scope: Scope, order: readonly OrderKey[], position: CursorPosition): SQL[] {
  function from(keys: readonly Key[], ties: readonly SQL[]): SQL[] {
    const [key, ...rest] = keys;
    if (!key) return [];
    const stretch = (condition: SQL) => sql.join([...ties, condition], sql` and `);
    const row = asRow(keys, false);
    if (row) return [stretch(row)];
    const { right, operator, nullsFollow, isNull, compare } = key;
    const passed = right
      ? [compare(operator), ...(nullsFollow ? [isNull] : [])]
      : nullsFollow
        ? []
        : [sql`not (${isNull})`];
    return [...from(rest, [...ties, right ? compare("=") : isNull]), ...passed.map(stretch)];
  }
  return from(keysOf(scope, order, position), []);
}

const maxKeysInRanges = 4;

/** With no index, each stretch would be a scan of its own. */
export function indexServes({ table, where, call, masks }: Source, order: readonly OrderKey[]): boolean {
  const names = order.map(({ operand }) => (operand.kind === "column" ? operand.column.name : undefined));
  if (call || masks || names.includes(undefined) || names.length > maxKeysInRanges) return false;
  // A filter may fix the columns in front of the first key.
  return table.catalog.indexes.some(
    ({ columns, expression }) =>
      !expression && (where === always ? columns.slice(0, 1) : columns).includes(names[0] ?? ""),
  );
}
