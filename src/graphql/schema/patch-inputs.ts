import type { Column, Table } from "../../model/model.js";
import { isPatchable } from "../../model/tables/patchable.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, listOf, type TypeRef } from "./field-spec.js";
import type { TypeFactory } from "./type-factory.js";

const described = (spec: FieldSpec, description: string): FieldSpec => ({ ...spec, description });

function jsonPatch(factory: TypeFactory): TypeRef {
  const entry = () =>
    factory.input(factory.addedName("JSONPatchEntry"), undefined, () => ({
      path: described(
        listOf("String", true),
        "Object keys, from the outermost. A key of digits is still a key.",
      ),
      value: { type: factory.leaf("JSON"), description: "It must be given. Null is JSON null." },
    }));
  const description = "Edits to a JSON value, in the order merge, set, remove, append. NULL counts as empty.";
  return factory.input(factory.addedName("JSONPatch"), description, () => ({
    merge: {
      type: factory.leaf("JSON"),
      description: "An RFC 7396 merge patch, in which null removes a key.",
    },
    set: described(listOf(entry()), "Writes each value, and makes its missing parents."),
    remove: described(
      { ...listOf("String"), lists: 2, innerItemsRequired: true },
      "Removes the key at each path, if it is there.",
    ),
    append: described(listOf(entry()), "Adds each value to the end of an array, and makes a missing array."),
  }));
}

function listPatch(factory: TypeFactory, { exposed }: Column): TypeRef {
  const name = factory.addedName(`${typeof exposed === "string" ? exposed : exposed.name}ListPatch`);
  return factory.input(name, "Edits to a list, in the order add, remove. NULL counts as empty.", () => ({
    add: described(listOf(factory.leaf(exposed)), "Appends each element that the list does not have."),
    remove: described(listOf(factory.leaf(exposed)), "Removes every occurrence of each element."),
  }));
}

/** The `patch` argument of an update, if the table has a column for it. */
export function patchField(factory: TypeFactory, table: Table): FieldSpecs {
  if (!table.patchArgument) return {};
  const columns = table.columns.filter((column) => isPatchable(table, column));
  if (columns.length === 0) return {};
  const specs = () =>
    fieldsFrom(columns, (column) => [
      column.field,
      { type: column.type.dimensions > 0 ? listPatch(factory, column) : jsonPatch(factory) },
    ]);
  const name = factory.addedName(`${table.types.row}PatchInput`);
  return { [table.patchArgument]: { type: factory.input(name, "Edits that the database makes.", specs) } };
}
