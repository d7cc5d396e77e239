// `column("name")` as an operand. Only a condition from the config can have one.

import { type ColumnReference, isColumnReference, isMarker } from "../../config/markers.js";
import { pluck } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { assertDefined, badInput } from "../../core/errors.js";
import { isNumber } from "../../model/column-abilities.js";
import type { Table } from "../../model/model.js";
import { hasName } from "../../model/settings/lookup.js";
import { scalarOf } from "../../model/values/scalars.js";
import type { ValueTarget } from "../../model/values/values.js";
import type { Argument } from "../argument.js";
import { valueTypeOf } from "../operand.js";
import { findOperator } from "../operators/families.js";
import { allOf, always, type ComparisonOperator, type Condition, type Operand } from "../read.js";

/** The row that one level of a condition is about. A relation and `_exists` each begin a level. */
export interface EnclosingRow {
  table: Table;
  /** Set once a deeper level compares with one of its columns. */
  label?: symbol;
}

const comparisons: Record<string, ComparisonOperator> = {
  eq: "=",
  ne: "<>",
  gt: ">",
  gte: ">=",
  lt: "<",
  lte: "<=",
};

const holds = (value: unknown, test: (value: unknown) => boolean): boolean =>
  test(value) ||
  (typeof value === "object" && value !== null && Object.values(value).some((each) => holds(each, test)));

/** Equal for two types whose stored values can be compared with each other in SQL. */
function comparisonClass({ type, mapping, exposed = scalarOf(type) }: ValueTarget): string {
  if (isNumber({ type, mapping, exposed })) return "number";
  const { base: _, guessed: __, ...form } = type.form ?? {};
  const served = typeof exposed === "object" && "values" in exposed ? exposed.values : exposed;
  return JSON.stringify([type.kind, type.dimensions, type.kind === "other" && type.display, form, served]);
}

function findRow(rows: readonly EnclosingRow[], { table }: ColumnReference, path: string): EnclosingRow {
  const row = table === undefined ? rows[0] : rows.findLast((each) => hasName(each.table, table));
  if (row) return row;
  const names = [...new Set(rows.map((each) => `"${each.table.name}"`))].join(", ");
  throw badInput(path, `no row of ${JSON.stringify(table)} encloses this condition, only of ${names}.`);
}

function compareWithColumn(
  operand: Operand,
  operator: ComparisonOperator,
  argument: Argument,
  rows: readonly EnclosingRow[],
): Condition {
  const { path } = argument;
  const unknownKey = argument.fields().find(([key]) => key !== "$column" && key !== "table");
  if (unknownKey) throw badInput(unknownKey[1].path, 'a column takes only "table".');
  const reference: ColumnReference = JSON.parse(argument.decide((given) => JSON.stringify(given)));
  const row = findRow(rows, reference, path);
  const { columns, types } = row.table;
  const column = columns.find(({ field }) => field === reference.$column);
  if (!column) {
    const hint =
      reference.table === undefined && rows.length > 1
        ? 'For a column of another row, write column(name, { table: "…" }).'
        : didYouMean(reference.$column, pluck(columns, "field"));
    throw badInput(
      path,
      `${types.row} has no column ${JSON.stringify(reference.$column)}. ${hint ?? ""}`.trim(),
    );
  }
  const target = valueTypeOf(operand);
  const codec = operand.kind === "column" ? operand.column.settings.codec : undefined;
  if (comparisonClass(target) !== comparisonClass(column) || codec !== column.settings.codec) {
    const problem = `${column.field} (${column.type.display}) differs in type or stored form from the value (${target.type.display}) that it is compared with.`;
    throw badInput(path, `the column ${problem}`);
  }
  if (row !== rows.at(-1)) row.label ??= Symbol(row.table.name);
  else if (operand.kind === "column" && operand.column === column)
    throw badInput(path, "it compares a column with itself.");
  return {
    kind: "compareColumn",
    operand,
    operator,
    column,
    row: row === rows.at(-1) ? undefined : row.label,
  };
}

/**
 * Plans an operator whose argument holds a column, and returns undefined for any other. `plan` plans another
 * operator on the same operand.
 */
export function planColumnComparison(
  operand: Operand,
  name: string,
  argument: Argument,
  rows: readonly EnclosingRow[],
  plan: (name: string, argument: Argument) => Condition | undefined,
): Condition | undefined {
  const target = valueTypeOf(operand);
  const refuse = (problem: string) => badInput(argument.path, problem);
  if (argument.decide((given) => holds(given, (each) => isMarker(each) && !isColumnReference(each))))
    throw refuse('now() can be used only in "set". To compare with the present time, use "ago".');
  if (!argument.decide((given) => holds(given, isColumnReference))) return undefined;
  if (target.type.kind === "json" || target.exposed === "JSON") {
    if (argument.decide((given) => holds(given, isMarker)))
      throw refuse("a JSON value cannot be compared with a column.");
    return undefined;
  }
  if (!findOperator(target, name)) return undefined;
  if (name === "between" || name === "notBetween") {
    const end = (key: string, operator: string) => {
      if (!argument.field(key).given) throw refuse(`it needs "${key}".`);
      return plan(operator, argument.field(key)) ?? always;
    };
    const condition = allOf(end("from", "gte"), end("to", "lte"));
    return name === "between" ? condition : { kind: "not", condition };
  }
  if (!Object.hasOwn(comparisons, name) || !argument.decide(isColumnReference))
    throw refuse(`a column can be the operand only of ${Object.keys(comparisons).join(", ")} and between.`);
  return compareWithColumn(operand, assertDefined(comparisons[name]), argument, rows);
}
