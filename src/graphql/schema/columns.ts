import { aggregations, canAggregate } from "../../model/column-abilities.js";
import type { Column, Table } from "../../model/model.js";
import { computedEnumValue, groupableComputed } from "../../model/naming/key-names.js";
import type { Measure } from "../../plan/read.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, type TypeRef } from "./field-spec.js";
import { spanOutput } from "./rich-types.js";
import type { TypeFactory } from "./type-factory.js";

export const readableColumns = (table: Table) => table.columns.filter((column) => column.readable);

/**
 * Builds a description from the database's comment. It adds the name in the database when the GraphQL name
 * does not resemble it.
 */
export function describe(
  subject: { description?: string },
  databaseName: string,
  graphqlName: string,
): string | undefined {
  const letters = (name: string) => name.replaceAll("_", "").toLowerCase();
  const recognizable =
    /^[A-Za-z]\w*$/.test(databaseName) && letters(databaseName).startsWith(letters(graphqlName).slice(0, -2));
  const parts = [
    subject.description,
    !recognizable && `Named ${JSON.stringify(databaseName)} in the database.`,
  ];
  return parts.filter(Boolean).join("\n\n") || undefined;
}

/** A range is served as a String, so its filters do not mean what PostgreSQL's operators of the same names do. */
export const rangeNote = ({ type, exposed }: Column): string | undefined =>
  type.native.isRange && type.dimensions === 0 && exposed === "String"
    ? 'A range as text, such as "[1,100)". The filter `contains` searches that text, and does not test whether a value lies in the range.'
    : undefined;

export function columnField(factory: TypeFactory, column: Column, required: boolean): FieldSpec {
  const notes = [describe(column, column.name, column.field), rangeNote(column)];
  const description = notes.filter(Boolean).join("\n\n") || undefined;
  return { type: factory.leaf(column.exposed), lists: column.type.dimensions, required, description };
}

export function columnOutput(factory: TypeFactory, column: Column, required: boolean): FieldSpec {
  const field = columnField(factory, column, required);
  return { ...field, type: spanOutput(factory, column) ?? field.type };
}

/**
 * Whether a column's field is non-null. Even in a NOT NULL column, a JSON value can be null and a codec can
 * return null.
 */
export function isNonNullColumn(column: Column): boolean {
  return (
    !column.nullable && !column.settings.codec && (column.exposed !== "JSON" || column.type.dimensions > 0)
  );
}

export function keyFields(factory: TypeFactory, columns: readonly Column[]): FieldSpecs {
  return fieldsFrom(columns, (column) => [column.argument, columnField(factory, column, true)]);
}

export function columnEnum(factory: TypeFactory, table: Table): TypeRef {
  return factory.enumeration(table.types.column, undefined, [
    ...readableColumns(table).map((column) => column.enumValue),
    ...groupableComputed(table).map((each) => ({
      name: computedEnumValue(table, each),
      description: "A computed field, for `by` and `distinctOn`.",
    })),
  ]);
}

export type MeasureName = Exclude<Measure["function"], "count">;

/** Names a type that `stddev` and `variance` share. */
export const spreadTypeName = (factory: TypeFactory, table: Table, ending: "Values" | "Having" | "OrderBy") =>
  factory.addedName(`${table.types.row}Spread${ending}`);

/**
 * Returns a field for each aggregate function, such as `sum`, that some column of the table supports. Each
 * has those columns as its own fields.
 */
export function measureFields(
  table: Table,
  group: (name: MeasureName, specs: () => FieldSpecs) => FieldSpec,
  spec: (measure: Measure) => FieldSpec,
): FieldSpecs {
  return fieldsFrom(["countDistinct", ...aggregations] as const, (name) => {
    const columns = readableColumns(table).filter(
      (column) => name === "countDistinct" || canAggregate(name, column),
    );
    const specs = () =>
      fieldsFrom(columns, (column) => [column.field, spec({ kind: "measure", function: name, column })]);
    return [name, columns.length > 0 && group(name, specs)];
  });
}
