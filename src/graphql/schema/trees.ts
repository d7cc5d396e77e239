import type { Relation, Table } from "../../model/model.js";
import { type FieldSpec, type FieldSpecs, fieldsFrom, type TypeRef } from "./field-spec.js";

const maxDepth: FieldSpec = {
  type: "Int",
  description: "How many levels to go down. 1 gives the children.",
};

/** A to-many field as `ancestors` or `descendants` has it. */
export function treeField(read: FieldSpec, { upward }: NonNullable<Relation["tree"]>): FieldSpec {
  return upward
    ? { ...read, description: "The rows above this one. The nearest is first by default." }
    : { ...read, description: "The rows below this one, at any depth.", args: { ...read.args, maxDepth } };
}

export function withinFilters({ relations }: Table, where: TypeRef): FieldSpecs {
  return fieldsFrom(
    relations.flatMap(({ tree }) => tree?.withinField ?? []),
    (name) => [name, { type: where, description: "The row matches, or one of its ancestors does." }],
  );
}
