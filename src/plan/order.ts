import { createHash } from "node:crypto";
import { assertDefined, badInput } from "../core/errors.js";
import { sortsByPath } from "../model/column-abilities.js";
import type { Column, Model, Relation, Table } from "../model/model.js";
import type { Argument } from "./argument.js";
import { nestedTooDeeply } from "./argument.js";
import { rankOrderOperand } from "./full-text.js";
import { jsonOrderOperand, sortKeysOf } from "./json-order.js";
import {
  aggregated,
  columnOperand,
  countMeasure,
  type Measure,
  type Operand,
  type OrderKey,
  relationSourceOf,
  walkDepth,
} from "./read.js";
import { computedOrderOperand } from "./snippets.js";

/** Follows one entry of an `orderBy` to its operand, and to the argument that holds the direction. */
export type KeyFinder = (entry: Argument) => { operand: Operand; direction: Argument } | undefined;

/** The one member of an entry. Undefined when it is a variable that was not sent. */
export function soleMember(entry: Argument): [string, Argument] | undefined {
  const mentioned = entry.fields();
  const members = mentioned.filter(([, member]) => member.decide((value) => value !== undefined));
  if (mentioned.length === 0 || members.length > 1) {
    throw badInput(entry.path, "an entry takes exactly one key.", {
      hint: "Write [{ a: ASC }, { b: DESC }]: the members of an object have no order.",
    });
  }
  const [member] = members;
  if (member && !member[1].given) throw badInput(member[1].path, "expected a direction, not null.");
  return member;
}

export function columnByField(table: Table, field: string): Column {
  return assertDefined(table.columns.find((column) => column.field === field));
}

/** An aggregate function of a column, by their GraphQL names. */
export function measureOf(table: Table, name: string, field: string): Measure {
  return { kind: "measure", function: name as "sum", column: columnByField(table, field) };
}

/** Follows `{ count: DESC }` or `{ sum: { bytes: DESC } }`. */
export function findMeasure(
  table: Table,
  [name, member]: [string, Argument],
): { operand: Measure; direction: Argument } | undefined {
  if (name === "count") return { operand: countMeasure, direction: member };
  const inner = soleMember(member);
  // `countDistinct` shares its input type with a group's `key`, which has the computed fields too.
  const computed = inner && table.computed.find(({ field }) => field === inner[0]);
  if (computed)
    return { operand: { kind: "measure", function: "countDistinct", computed }, direction: inner[1] };
  return inner && { operand: measureOf(table, name, inner[0]), direction: inner[1] };
}

function findRowKey(
  table: Table,
  entry: Argument,
  depthLeft: number,
  hasCursors: boolean,
): ReturnType<KeyFinder> {
  if (depthLeft < 0) throw nestedTooDeeply(entry.path);
  const sole = soleMember(entry);
  if (!sole) return undefined;
  const [name, member] = sole;
  if (name === table.fullText?.rank) {
    const operand = rankOrderOperand(table.fullText, member.field("args"), hasCursors);
    return { operand, direction: member.field("direction") };
  }
  const computed = table.computed.find((each) => each.field === name);
  const byPath = (document: Operand) => ({
    operand: jsonOrderOperand(document, member.field("path")),
    direction: member.field("direction"),
  });
  if (computed && sortsByPath(computed))
    return byPath(computedOrderOperand(computed, member.field("args"), hasCursors));
  if (computed) {
    const direction = computed.parameters.length > 0 ? member.field("direction") : member;
    return { operand: computedOrderOperand(computed, member.field("args"), hasCursors), direction };
  }
  const relation = table.relations.find((each) => (each.many ? each.aggregateField : each.field) === name);
  if (!relation) {
    const column = columnByField(table, name);
    return sortsByPath(column)
      ? byPath(columnOperand(column))
      : { operand: columnOperand(column), direction: member };
  }

  const link = relationSourceOf(relation);
  if (!relation.many) {
    const inner = findRowKey(relation.target, member, depthLeft - 1, hasCursors);
    return inner && { ...inner, operand: { kind: "related", link, operand: inner.operand } };
  }
  const measured = soleMember(member);
  const inner = measured && findMeasure(relation.target, measured);
  return inner && { ...inner, operand: { kind: "summary", link: aggregated(link), measure: inner.operand } };
}

/** Returns the requested order keys, followed by those of `last` that are not among them. */
export function planOrderKeys(orderBy: Argument, find: KeyFinder, last: readonly Operand[]): OrderKey[] {
  const requested = orderBy.items().flatMap((entry): OrderKey[] => {
    const found = find(entry);
    if (!found) return [];
    const direction = found.direction.decide(String);
    const nulls = direction.endsWith("FIRST") ? "first" : direction.endsWith("LAST") ? "last" : undefined;
    return sortKeysOf(found.operand).map((operand) => ({
      operand,
      descending: direction.startsWith("DESC"),
      nulls,
    }));
  });
  // Rows that tie could swap places between pages. Ending on the key gives each row one position.
  const keys = [...requested, ...last.map((operand) => ({ operand, descending: false }))];
  const names = keys.map(({ operand }) => operandLabel(operand));
  return keys.filter((_, index) => names.indexOf(assertDefined(names[index])) === index);
}

export function planOrder(
  table: Table,
  orderBy: Argument,
  { limits }: Model,
  via?: Relation,
  hasCursors = false,
): OrderKey[] {
  const find: KeyFinder = (entry) => findRowKey(table, entry, limits.maxDepth, hasCursors);
  const last = (table.key ?? []).map(columnOperand);
  if (via?.tree?.upward) last.unshift(walkDepth);
  // Inheriting tables may repeat a primary key, so the row's table and physical position break the remaining
  // ties.
  if (table.key && table.catalog.inherited)
    last.push({ kind: "position", stored: "table" }, { kind: "position", stored: "row" });
  return planOrderKeys(orderBy, find, last);
}

/** Removes the order keys that `planOrder` added for inheriting tables. */
export const withoutStoragePosition = (order: readonly OrderKey[]) =>
  order.filter(({ operand }) => operand.kind !== "position" || !operand.stored);

function operandLabel(operand: Operand): string {
  switch (operand.kind) {
    case "column":
    case "groupKey":
      return JSON.stringify(operand.column.name);
    case "measure":
      if ("computed" in operand) return `${operand.function}(${operand.computed.field})`;
      return `${operand.function}(${JSON.stringify(operand.column?.name ?? "")})`;
    case "related":
      return `${operand.link.relation.field}.${operandLabel(operand.operand)}`;
    case "summary":
      return `${operand.link.relation.field}.${operandLabel(operand.measure)}`;
    case "computed":
      return `${operand.computed.field}${operand.variant}`;
    case "rank":
      return `${operand.field}${operand.variant}`;
    case "position":
      return `position${operand.stored ?? ""}`;
    case "jsonSortKey":
      return `${operandLabel(operand.operand)}${operand.variant}${operand.key}`;
    case "jsonAt":
      return operandLabel(operand.operand);
  }
}

/** Identifies an order inside its cursors. Clients store cursors, so this hash must never change. */
export function orderIdOf(table: Table, order: readonly OrderKey[]): string {
  const keys = withoutStoragePosition(order).map(({ operand, descending, nulls }) => [
    operandLabel(operand),
    descending,
    nulls ?? "",
  ]);
  return createHash("sha256")
    .update(JSON.stringify([table.name, keys]))
    .digest("base64url")
    .slice(0, 8);
}
