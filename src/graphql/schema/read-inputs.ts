import { readsDeleted } from "../../model/access/access.js";
import { isSortable, isSpread, isTime, sortsByPath } from "../../model/column-abilities.js";
import type { Relation, Table } from "../../model/model.js";
import { groupableComputed } from "../../model/naming/key-names.js";
import { countMeasure } from "../../plan/read.js";
import { defaultPageSize } from "../../plan/window.js";
import { columnEnum, measureFields, rangeNote, readableColumns, spreadTypeName } from "./columns.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, listOf, type TypeRef } from "./field-spec.js";
import { columnFilter, logicFields, measureFilter } from "./filters.js";
import { matchFilters, rankOrder } from "./full-text.js";
import { computedOrders, snippetFilters } from "./snippets.js";
import { withinFilters } from "./trees.js";
import type { TypeFactory } from "./type-factory.js";

export function whereType(factory: TypeFactory, table: Table): TypeRef {
  return factory.input(table.types.where, "Every member must hold.", () => ({
    ...fieldsFrom(readableColumns(table), (column) => [
      column.whereField,
      { type: columnFilter(factory, column), description: rangeNote(column) },
    ]),
    ...fieldsFrom(table.relations, (relation) => [
      relation.whereField,
      { type: relationWhere(factory, relation) },
    ]),
    ...withinFilters(table, whereType(factory, table)),
    ...snippetFilters(factory, table),
    ...matchFilters(table),
    ...logicFields(whereType(factory, table)),
    _search: table.searched.length > 0 && {
      type: "String",
      description: "Every word occurs in some text column, ignoring case.",
    },
  }));
}

function relationWhere(factory: TypeFactory, { many, target }: Relation): TypeRef {
  const where = { type: whereType(factory, target) };
  if (!many) return where.type;
  return factory.input(target.types.manyWhere, undefined, () => ({
    some: where,
    every: where,
    none: where,
    count: { type: measureFilter(factory, countMeasure) },
  }));
}

function direction(factory: TypeFactory): FieldSpec {
  const values = ["ASC", "DESC"].flatMap((each) => [each, `${each}_NULLS_FIRST`, `${each}_NULLS_LAST`]);
  return {
    type: factory.enumeration("OrderDirection", "ASC and DESC place NULLs as the database does.", values),
  };
}

function pathOrder(factory: TypeFactory): FieldSpec {
  const description =
    "By the value at a path: false, true, numbers, strings, arrays, then objects. A missing value and JSON null are NULL.";
  return {
    type: factory.input(factory.addedName("JSONPathOrderBy"), description, () => ({
      path: { ...listOf("String", true), description: "Object keys and array positions." },
      direction: { ...direction(factory), required: true },
    })),
  };
}

function measureOrder(factory: TypeFactory, table: Table): FieldSpecs {
  const { columnOrderBy, numberOrderBy, extremeOrderBy } = table.types;
  const names = {
    countDistinct: columnOrderBy,
    sum: numberOrderBy,
    avg: numberOrderBy,
    min: extremeOrderBy,
    max: extremeOrderBy,
  };
  const spreadName = () =>
    readableColumns(table).some(({ type }) => type.kind === "duration")
      ? spreadTypeName(factory, table, "OrderBy")
      : numberOrderBy;
  const computed = () => fieldsFrom(groupableComputed(table), ({ field }) => [field, direction(factory)]);
  const group = measureFields(
    table,
    (name, specs) => ({
      type: factory.input(isSpread(name) ? spreadName() : names[name], undefined, () => ({
        ...specs(),
        ...(name === "countDistinct" && computed()),
      })),
    }),
    () => direction(factory),
  );
  return { count: direction(factory), ...group };
}

export function orderArgument(factory: TypeFactory, table: Table): FieldSpec | false {
  const columns = readableColumns(table).filter(isSortable);
  const documents = [
    ...readableColumns(table),
    ...table.computed.filter(({ parameters }) => parameters.length === 0),
  ].filter(sortsByPath);
  if (columns.length + documents.length === 0 && !table.computed.some(isSortable)) return false;
  const type = factory.input(table.types.orderBy, "One key an entry.", () => ({
    ...fieldsFrom(columns, (column) => [column.field, direction(factory)]),
    ...fieldsFrom(documents, ({ field }) => [field, pathOrder(factory)]),
    ...computedOrders(factory, table, direction(factory)),
    ...rankOrder(factory, table, direction(factory)),
    ...fieldsFrom(table.relations, ({ field, many, aggregateField, target }) => {
      if (aggregateField)
        return [
          aggregateField,
          {
            type: factory.input(target.types.aggregateOrderBy, undefined, () =>
              measureOrder(factory, target),
            ),
          },
        ];
      const inner = !many && orderArgument(factory, target);
      return [field, inner && { type: inner.type }];
    }),
  }));
  return listOf(type);
}

export function deletedArgument(factory: TypeFactory, table: Table): FieldSpecs {
  if (!readsDeleted(table)) return {};
  const type = factory.enumeration(
    "Deleted",
    "Which rows a read sees. Relations below it choose for themselves.",
    ["EXCLUDE", "INCLUDE", "ONLY"],
  );
  return { deleted: { type, defaultValue: "EXCLUDE" } };
}

function groupArguments(factory: TypeFactory, table: Table): FieldSpecs {
  const { types } = table;
  const times = readableColumns(table).filter(
    (column) =>
      !column.mapping && (isTime(column) || (column.type.kind === "date" && column.type.dimensions === 0)),
  );
  const unit = () => ({
    type: factory.enumeration("TimeBucket", "Weeks start on Monday.", [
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
  const having: TypeRef = factory.input(types.having, undefined, () => ({
    count: { type: measureFilter(factory, countMeasure) },
    ...measureFields(
      table,
      (name, specs) => ({
        type: factory.input(
          isSpread(name) ? spreadTypeName(factory, table, "Having") : names[name],
          undefined,
          specs,
        ),
      }),
      (measure) => ({ type: measureFilter(factory, measure) }),
    ),
    ...logicFields(having),
  }));
  const orderBy = factory.input(types.groupOrderBy, "One key an entry.", () => {
    const measures = measureOrder(factory, table);
    return { key: measures.countDistinct, ...measures };
  });
  return {
    by: listOf(columnEnum(factory, table), true),
    bucket: times.length > 0 && {
      type: factory.input(types.bucket, undefined, () =>
        fieldsFrom(times, (column) => [column.field, unit()]),
      ),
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

export function readArguments(
  factory: TypeFactory,
  table: Table,
  form: ReadForm,
  maxRows: number,
): FieldSpecs {
  const number = { type: "Int" };
  const shared = { where: { type: whereType(factory, table) }, ...deletedArgument(factory, table) };
  if (form === "aggregate") return shared;
  if (form === "grouped")
    return { ...groupArguments(factory, table), ...shared, limit: number, offset: number };
  const ordered = { ...shared, orderBy: orderArgument(factory, table) };
  if (form === "list") {
    const distinctOn = readableColumns(table).length > 0 && {
      ...listOf(columnEnum(factory, table)),
      description: "Of the rows that agree in these fields, keeps the first in the order.",
    };
    return { ...ordered, limit: number, offset: number, distinctOn };
  }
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
