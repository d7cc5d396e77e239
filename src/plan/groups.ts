import { assertDefined, badInput } from "../core/errors.js";
import { isTimeZone } from "../core/time-zone.js";
import type { Column, Model, Table } from "../model/model.js";
import { ValueProblem } from "../model/values/value-problem.js";
import type { Argument } from "./argument.js";
import { conjunction, planFilter, planLogic } from "./filter/filter.js";
import { columnByField, findMeasure, type KeyFinder, measureOf, planOrderKeys, soleMember } from "./order.js";
import {
  always,
  type Collection,
  type Condition,
  countMeasure,
  type Operand,
  type TimeUnit,
} from "./read.js";

export type GroupKeys = ReadonlyMap<Column, Operand>;

export function columnsByEnum(table: Table, names: readonly string[]): Column[] {
  return [...new Set(names)].map((name) =>
    assertDefined(table.columns.find((column) => column.enumValue === name)),
  );
}

export function planGroupKeys(table: Table, args: Argument, model: Model): GroupKeys {
  const listed = args.field("by").decide((names) => (names as string[]).join());
  if (!listed) throw badInput("by", "name at least one column.");
  const keys = new Map<Column, Operand>(
    columnsByEnum(table, listed.split(",")).map((column) => [column, { kind: "groupKey", column }]),
  );

  const timeZone = args
    .field("timeZone")
    .decide((name) => (name === null || name === undefined ? model.timeZone : String(name)));
  if (!isTimeZone(timeZone))
    throw badInput("timeZone", 'expected a time zone such as "Europe/Paris" or "UTC".');
  for (const [field, member] of args.field("bucket").fields()) {
    if (!member.given) continue;
    const column = columnByField(table, field);
    const unit = member.decide((value) => {
      if (!keys.has(column)) throw new ValueProblem('this column is not in "by"');
      if (value === "HOUR" && column.type.kind === "date") throw new ValueProblem("a date has no hours");
      return value as TimeUnit;
    });
    keys.set(column, { kind: "groupKey", column, bucket: { unit, timeZone } });
  }
  return keys;
}

/**
 * Returns the group key for a column. A column outside `by` is an error, because null would look like the
 * group of NULLs.
 */
export function groupKey(keys: GroupKeys, column: Column): Operand {
  const key = keys.get(column);
  if (key) return key;
  throw badInput("by", `it does not list ${column.field}, so the groups have no such key.`, {
    fields: [column.field],
  });
}

export function planGroups(
  table: Table,
  keys: GroupKeys,
  args: Argument,
  model: Model,
): Pick<Collection, "groups" | "order"> {
  const find: KeyFinder = (entry) => {
    const sole = soleMember(entry);
    if (sole?.[0] !== "key") return sole && findMeasure(table, sole);
    const inner = soleMember(sole[1]);
    return inner && { operand: groupKey(keys, columnByField(table, inner[0])), direction: inner[1] };
  };
  return {
    groups: { keys: [...keys.values()], having: planHaving(table, args.field("having"), model) },
    order: planOrderKeys(args.field("orderBy"), find, [...keys.values()]),
  };
}

function planHaving(table: Table, having: Argument, { limits }: Model): Condition {
  if (!having.given) return always;
  const top = { writing: false, negated: false, depthLeft: limits.maxDepth };
  const planned = planLogic(having, top, (name, member, context) => {
    if (name === "count") return planFilter(countMeasure, member, context);
    return conjunction(member, context, (field, filter) =>
      planFilter(measureOf(table, name, field), filter, context),
    );
  });
  return planned ?? always;
}
