import type { ScalarName } from "../../config/names.js";
import { type FilterFamily, filterFamily } from "../../model/column-abilities.js";
import type { Column, EnumType } from "../../model/model.js";
import { measureScalar } from "../../plan/operand.js";
import type { Measure } from "../../plan/read.js";
import { type Kit, listOf, type Member, type Members, membersFor, type Ref } from "./kit.js";

const same = (names: string[], member: Member) => membersFor(names, (name) => [name, member]);

function equality(value: Member): Members {
  const list = { ...value, lists: (value.lists ?? 0) + 1, itemsRequired: true };
  return { eq: value, ne: value, in: list, notIn: list, isNull: { type: "Boolean" } };
}

function ordering(kit: Kit, stem: string, value: Member): Members {
  const end = { ...value, required: true };
  const range = kit.input(kit.spare(`${stem}Range`), "Both ends are included.", () => ({
    from: end,
    to: end,
  }));
  return {
    ...equality(value),
    ...same(["gt", "gte", "lt", "lte"], value),
    ...same(["between", "notBetween"], { type: range }),
  };
}

const textOperators: Members = {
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

function jsonOperators(kit: Kit, value: Member, containment: boolean): Members {
  const contains = containment && { contains: value };
  const at = kit.input(
    "JSONPathFilter",
    "A test of the value at a path. Ordering holds only between values of one JSON type.",
    () => ({
      path: { ...listOf("String", true), description: "Object keys and array positions." },
      ...ordering(kit, "JSON", value),
      ...contains,
    }),
  );
  return { ...equality(value), ...contains, hasKey: { type: "String" }, at: { type: at } };
}

export function filterType(
  kit: Kit,
  exposed: ScalarName | EnumType,
  family: FilterFamily,
  dimensions = 0,
): Ref {
  const stem = (typeof exposed === "string" ? exposed : exposed.name) + "List".repeat(dimensions);
  const value: Member = { type: kit.leaf(exposed), lists: dimensions };
  const input = (name: string, members: () => Members) => kit.input(kit.spare(name), undefined, members);
  switch (family) {
    case "equality":
      return input(`${stem}EqualityFilter`, () => equality(value));
    case "json":
    case "jsonPaths":
      return input("JSONFilter", () => jsonOperators(kit, value, family === "json"));
    case "textSearch": {
      const matches = {
        type: "String",
        description: 'Words as in a web search: "a phrase", or, and -without.',
      };
      return input("TextSearchFilter", () => ({ ...ordering(kit, stem, value), matches }));
    }
    case "array":
      return input(`${stem}Filter`, () => ({
        ...ordering(kit, stem, value),
        ...same(["contains", "containedBy", "overlaps"], value),
      }));
    default:
      return input(`${stem}Filter`, () => ({
        ...ordering(kit, stem, value),
        ...(exposed === "String" && textOperators),
      }));
  }
}

export const columnFilter = (kit: Kit, column: Column) =>
  filterType(kit, column.exposed, filterFamily(column), column.type.dimensions);
export const measureFilter = (kit: Kit, measure: Measure) =>
  filterType(kit, measureScalar(measure), "ordered");

/** The members that let a condition type combine with itself. */
export function logicMembers(self: Ref): Members {
  return { and: listOf(self), or: listOf(self), not: { type: self } };
}
