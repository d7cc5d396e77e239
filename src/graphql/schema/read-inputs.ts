import { readsDeleted } from "../../model/access/access.js";
import { isSortable, isTime } from "../../model/column-abilities.js";
import type { Relation, Table } from "../../model/model.js";
import { countMeasure } from "../../plan/read.js";
import { defaultPageSize } from "../../plan/window.js";
import { columnEnum, measureMembers, rangeNote, readableColumns } from "./columns.js";
import { columnFilter, logicMembers, measureFilter } from "./filters.js";
import { type Kit, listOf, type Member, type Members, membersFor, type Ref } from "./kit.js";
import { computedOrders, snippetFilters } from "./snippets.js";

export function whereType(kit: Kit, table: Table): Ref {
  return kit.input(table.types.where, "Every member must hold.", () => ({
    ...membersFor(readableColumns(table), (column) => [
      column.whereField,
      { type: columnFilter(kit, column), description: rangeNote(column) },
    ]),
    ...membersFor(table.relations, (relation) => [
      relation.whereField,
      { type: relationWhere(kit, relation) },
    ]),
    ...snippetFilters(kit, table),
    ...logicMembers(whereType(kit, table)),
    _search: table.searched.length > 0 && {
      type: "String",
      description: "Every word occurs in some text column, ignoring case.",
    },
  }));
}

function relationWhere(kit: Kit, { many, target }: Relation): Ref {
  const where = { type: whereType(kit, target) };
  if (!many) return where.type;
  return kit.input(target.types.manyWhere, undefined, () => ({
    some: where,
    every: where,
    none: where,
    count: { type: measureFilter(kit, countMeasure) },
  }));
}

function direction(kit: Kit): Member {
  const values = ["ASC", "DESC"].flatMap((each) => [each, `${each}_NULLS_FIRST`, `${each}_NULLS_LAST`]);
  return {
    type: kit.enumeration("OrderDirection", "ASC and DESC place NULLs as the database does.", values),
  };
}

function measureOrder(kit: Kit, table: Table): Members {
  const { columnOrderBy, numberOrderBy, extremeOrderBy } = table.types;
  const names = {
    countDistinct: columnOrderBy,
    sum: numberOrderBy,
    avg: numberOrderBy,
    min: extremeOrderBy,
    max: extremeOrderBy,
  };
  const group = measureMembers(
    table,
    (name, members) => ({ type: kit.input(names[name], undefined, members) }),
    () => direction(kit),
  );
  return { count: direction(kit), ...group };
}

export function orderArgument(kit: Kit, table: Table): Member | false {
  const columns = readableColumns(table).filter(isSortable);
  if (columns.length === 0 && !table.computed.some(isSortable)) return false;
  const type = kit.input(table.types.orderBy, "One key an entry.", () => ({
    ...membersFor(columns, (column) => [column.field, direction(kit)]),
    ...computedOrders(kit, table, direction(kit)),
    ...membersFor(table.relations, ({ field, aggregateField, target }) => {
      if (aggregateField)
        return [
          aggregateField,
          { type: kit.input(target.types.aggregateOrderBy, undefined, () => measureOrder(kit, target)) },
        ];
      const inner = orderArgument(kit, target);
      return [field, inner && { type: inner.type }];
    }),
  }));
  return listOf(type);
}

export function deletedArgument(kit: Kit, table: Table): Members {
  if (!readsDeleted(table)) return {};
  const type = kit.enumeration(
    "Deleted",
    "Which rows a read sees. Relations below it choose for themselves.",
    ["EXCLUDE", "INCLUDE", "ONLY"],
  );
  return { deleted: { type, defaultValue: "EXCLUDE" } };
}

function groupArguments(kit: Kit, table: Table): Members {
  const { types } = table;
  const times = readableColumns(table).filter(
    (column) =>
      !column.mapping && (isTime(column) || (column.type.kind === "date" && column.type.dimensions === 0)),
  );
  const unit = () => ({
    type: kit.enumeration("TimeBucket", "Weeks start on Monday.", [
      "HOUR",
      "DAY",
      "WEEK",
      "MONTH",
      "QUARTER",
      "YEAR",
    ]),
  });
  const names = {
    countDistinct: types.countDistinctHaving,
    sum: types.sumHaving,
    avg: types.avgHaving,
    min: types.extremeHaving,
    max: types.extremeHaving,
  };
  const having: Ref = kit.input(types.having, undefined, () => ({
    count: { type: measureFilter(kit, countMeasure) },
    ...measureMembers(
      table,
      (name, members) => ({ type: kit.input(names[name], undefined, members) }),
      (measure) => ({ type: measureFilter(kit, measure) }),
    ),
    ...logicMembers(having),
  }));
  const orderBy = kit.input(types.groupOrderBy, "One key an entry.", () => {
    const measures = measureOrder(kit, table);
    return { key: measures.countDistinct, ...measures };
  });
  return {
    by: listOf(columnEnum(kit, table), true),
    bucket: times.length > 0 && {
      type: kit.input(types.bucket, undefined, () => membersFor(times, (column) => [column.field, unit()])),
    },
    timeZone: {
      type: "String",
      description: "The zone in which instants are bucketed. Zoneless times are never shifted.",
    },
    having: { type: having },
    orderBy: listOf(orderBy),
  };
}

export type ReadForm = "list" | "page" | "connection" | "aggregate" | "grouped";

export function readArguments(kit: Kit, table: Table, form: ReadForm, maxRows: number): Members {
  const number = { type: "Int" };
  const shared = { where: { type: whereType(kit, table) }, ...deletedArgument(kit, table) };
  if (form === "aggregate") return shared;
  if (form === "grouped") return { ...groupArguments(kit, table), ...shared, limit: number, offset: number };
  const ordered = { ...shared, orderBy: orderArgument(kit, table) };
  if (form === "list") return { ...ordered, limit: number, offset: number };
  if (form === "connection")
    return { ...ordered, first: number, after: { type: "String" }, last: number, before: { type: "String" } };
  return {
    ...ordered,
    page: { ...number, defaultValue: 1 },
    size: { ...number, defaultValue: Math.min(defaultPageSize, maxRows) },
    clamp: {
      type: "Boolean",
      defaultValue: false,
      description: "Moves a page that does not exist to the nearest one that does.",
    },
  };
}
