import { isSortable } from "../../model/column-abilities.js";
import type { ComputedField, DeclaredType, FieldParameter, SqlSnippet, Table } from "../../model/model.js";
import { capitalize } from "../../model/naming/words.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, type TypeRef } from "./field-spec.js";
import { columnFilter } from "./filters.js";
import type { TypeFactory } from "./type-factory.js";

// Describes the config's SQL snippets (computed fields, named filters and named updates) as fields of their
// table's types.

export function declaredField(factory: TypeFactory, { exposed, type, required }: DeclaredType): FieldSpec {
  return { type: factory.leaf(exposed), lists: type.dimensions, required };
}

export function parameterFields(factory: TypeFactory, parameters: readonly FieldParameter[]): FieldSpecs {
  const fromClient = parameters.filter(({ claim }) => !claim);
  return fieldsFrom(fromClient, (parameter) => [
    parameter.field,
    { ...declaredField(factory, parameter), defaultValue: parameter.fallback },
  ]);
}

function ownInput(
  factory: TypeFactory,
  table: Table,
  { field, distanceFrom }: SqlSnippet & Partial<ComputedField>,
  ending: string,
  specs: () => FieldSpecs,
): TypeRef {
  // All the distances of one kind take the same arguments, and so share their types.
  const name = distanceFrom
    ? factory.addedName(`${distanceFrom.type.rich?.kind}Distance${ending}`)
    : factory.unusedName(table.types.row + capitalize(field) + ending);
  return factory.input(name, undefined, specs);
}

/**
 * Describes a snippet's arguments as one input object. A snippet without arguments takes a Boolean that
 * switches it on.
 */
function argumentsField(factory: TypeFactory, table: Table, snippet: SqlSnippet, ending: string): FieldSpec {
  const { parameters, description } = snippet;
  return {
    description,
    type:
      parameters.length > 0
        ? ownInput(factory, table, snippet, ending, () => parameterFields(factory, parameters))
        : "Boolean",
  };
}

export function computedFields(factory: TypeFactory, table: Table): FieldSpecs {
  return fieldsFrom(table.computed, (computed) => [
    computed.field,
    {
      ...declaredField(factory, computed),
      description: computed.description,
      args: parameterFields(factory, computed.parameters),
    },
  ]);
}

/**
 * Returns `spec` unchanged for a computed field without parameters. Otherwise it returns an input object that
 * holds `args` and, under `name`, `spec`.
 */
function withArguments(
  factory: TypeFactory,
  table: Table,
  computed: ComputedField,
  ending: string,
  name: string,
  spec: FieldSpec,
): FieldSpec {
  if (computed.parameters.length === 0) return spec;
  const required = computed.parameters.some(
    (parameter) => parameter.required && parameter.fallback === undefined,
  );
  const specs = () => ({
    args: { ...argumentsField(factory, table, computed, "Args"), required },
    [name]: { ...spec, required: true },
  });
  const description = computed.distanceFrom && computed.description;
  return { type: ownInput(factory, table, computed, ending, specs), description };
}

export function snippetFilters(factory: TypeFactory, table: Table): FieldSpecs {
  return {
    ...fieldsFrom(table.computed, (computed) => {
      const type = columnFilter(factory, computed);
      return [computed.field, withArguments(factory, table, computed, "Where", "is", { type })];
    }),
    ...fieldsFrom(table.filters, (filter) => [filter.field, argumentsField(factory, table, filter, "Args")]),
  };
}

export function computedOrders(factory: TypeFactory, table: Table, direction: FieldSpec): FieldSpecs {
  return fieldsFrom(table.computed.filter(isSortable), (computed) => [
    computed.field,
    withArguments(factory, table, computed, "OrderBy", "direction", direction),
  ]);
}

export function applyField(factory: TypeFactory, table: Table): FieldSpec | false {
  const specs = () =>
    fieldsFrom(table.updates, (update) => [
      update.field,
      argumentsField(factory, table, update, "ApplyArgs"),
    ]);
  return (
    table.updates.length > 0 && {
      type: factory.input(
        factory.unusedName(`${table.types.row}ApplyInput`),
        "Updates that the server defines.",
        specs,
      ),
    }
  );
}
