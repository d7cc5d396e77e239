import type { ScalarName } from "../../config/names.js";
import { type FilterFamily, filterFamily } from "../../model/column-abilities.js";
import type { Column, EnumType } from "../../model/model.js";
import { measureScalar } from "../../plan/operand.js";
import type { Measure } from "../../plan/read.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, listOf, type TypeRef } from "./field-spec.js";
import type { TypeFactory } from "./type-factory.js";

const same = (names: string[], spec: FieldSpec) => fieldsFrom(names, (name) => [name, spec]);

function equality(value: FieldSpec): FieldSpecs {
  const list = { ...value, lists: (value.lists ?? 0) + 1, itemsRequired: true };
  return { eq: value, ne: value, in: list, notIn: list, isNull: { type: "Boolean" } };
}

function ordering(factory: TypeFactory, stem: string, value: FieldSpec): FieldSpecs {
  const end = { ...value, required: true };
  const range = factory.input(factory.unusedName(`${stem}Range`), "Both ends are included.", () => ({
    from: end,
    to: end,
  }));
  return {
    ...equality(value),
    ...same(["gt", "gte", "lt", "lte"], value),
    ...same(["between", "notBetween"], { type: range }),
  };
}

const textOperators: FieldSpecs = {
  ...same(["like", "notLike"], {
    type: "String",
    description: "A pattern: % is any text, _ any one character, and \\ escapes.",
  }),
  ...same(["ilike", "notIlike"], { type: "String", description: "A pattern, ignoring case." }),
  ...same(["contains", "startsWith", "endsWith"], { type: "String", description: "Literal text." }),
  ...same(["icontains", "istartsWith", "iendsWith", "ieq"], {
    type: "String",
    description: "Literal text, ignoring case.",
  }),
};

function jsonOperators(factory: TypeFactory, value: FieldSpec, containment: boolean): FieldSpecs {
  const contains = containment && { contains: value };
  const at = factory.input(
    "JSONPathFilter",
    "A test of the value at a path. Ordering holds only between values of one JSON type.",
    () => ({
      path: { ...listOf("String", true), description: "Object keys and array positions." },
      ...ordering(factory, "JSON", value),
      ...contains,
    }),
  );
  return { ...equality(value), ...contains, hasKey: { type: "String" }, at: { type: at } };
}

export function filterType(
  factory: TypeFactory,
  exposed: ScalarName | EnumType,
  family: FilterFamily,
  dimensions = 0,
): TypeRef {
  const stem = (typeof exposed === "string" ? exposed : exposed.name) + "List".repeat(dimensions);
  const value: FieldSpec = { type: factory.leaf(exposed), lists: dimensions };
  const input = (name: string, specs: () => FieldSpecs) =>
    factory.input(factory.unusedName(name), undefined, specs);
  switch (family) {
    case "equality":
      return input(`${stem}EqualityFilter`, () => equality(value));
    case "json":
    case "jsonPaths":
      return input("JSONFilter", () => jsonOperators(factory, value, family === "json"));
    case "textSearch": {
      const matches = {
        type: "String",
        description: 'Words as in a web search: "a phrase", or, and -without.',
      };
      return input("TextSearchFilter", () => ({ ...ordering(factory, stem, value), matches }));
    }
    case "array":
      return input(`${stem}Filter`, () => ({
        ...ordering(factory, stem, value),
        ...same(["contains", "containedBy", "overlaps"], value),
      }));
    default:
      return input(`${stem}Filter`, () => ({
        ...ordering(factory, stem, value),
        ...(exposed === "String" && textOperators),
      }));
  }
}

export const columnFilter = (factory: TypeFactory, column: Column) =>
  filterType(factory, column.exposed, filterFamily(column), column.type.dimensions);
export const measureFilter = (factory: TypeFactory, measure: Measure) =>
  filterType(factory, measureScalar(measure), "ordered");

/** The members that let a condition type combine with itself. */
export function logicFields(self: TypeRef): FieldSpecs {
  return { and: listOf(self), or: listOf(self), not: { type: self } };
}
