/** The types that each table has besides its row type. Each is named by the row type's name and a suffix. */
export const typeSuffixes = {
  where: "Where",
  manyWhere: "ManyWhere",
  orderBy: "OrderBy",
  aggregateOrderBy: "AggregateOrderBy",
  numberOrderBy: "NumberOrderBy",
  extremeOrderBy: "MinMaxOrderBy",
  columnOrderBy: "ColumnOrderBy",
  column: "Column",
  grouped: "Grouped",
  groupKey: "GroupedKey",
  groupOrderBy: "GroupedOrderBy",
  bucket: "BucketInput",
  having: "Having",
  countDistinctHaving: "CountDistinctHaving",
  sumHaving: "SumHaving",
  avgHaving: "AvgHaving",
  extremeHaving: "MinMaxHaving",
  page: "Page",
  connection: "Connection",
  edge: "Edge",
  aggregate: "Aggregate",
  countDistinct: "CountDistinctValues",
  sum: "SumValues",
  avg: "AvgValues",
  extreme: "MinMaxValues",
  batch: "Batch",
  createInput: "CreateInput",
  updateInput: "UpdateInput",
  increment: "IncrementInput",
  upsertInput: "UpsertInput",
  update: "Update",
  delete: "Delete",
  reference: "KeyInput",
};

/** The endings of the filter types of a scalar or an enum. */
export const valueTypeSuffixes = ["Filter", "Range", "ListFilter", "EqualityFilter"];

/** The endings of the input types of a computed field, a named filter or a named update. */
export const snippetTypeSuffixes = ["Args", "Where", "OrderBy", "ApplyArgs"];
