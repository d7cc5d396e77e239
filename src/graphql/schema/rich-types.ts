import type { ScalarName } from "../../config/names.js";
import type { Column } from "../../model/model.js";
import { isRichValueType, richDescriptions } from "../../model/rich-types/rich-columns.js";
import type { FieldSpec, FieldSpecs, TypeRef } from "./field-spec.js";

/** The part of `TypeFactory` that is used here. */
interface SpanFactory {
  addedName(wanted: string): string;
  leaf(type: ScalarName): TypeRef;
  input(name: string, description: string, fields: () => FieldSpecs): TypeRef;
  object(name: string, description: string, fields: () => FieldSpecs): TypeRef;
}

export function spanInput(factory: SpanFactory, name: string, bound: ScalarName): TypeRef {
  return factory.input(factory.addedName(`${name}Input`), richDescriptions.Span, () => ({
    from: { type: factory.leaf(bound) },
    to: { type: factory.leaf(bound) },
    fromInclusive: { type: "Boolean", description: "True unless given." },
    toInclusive: { type: "Boolean", description: "False unless given." },
    empty: { type: "Boolean", description: "True is the range that holds nothing. It takes no bounds." },
  }));
}

/** A range is the only value whose output type is not its input type. */
export function spanOutput(factory: SpanFactory, { exposed }: Column): TypeRef | undefined {
  if (!isRichValueType(exposed) || !exposed.bound) return undefined;
  const { name, bound } = exposed;
  const flag: FieldSpec = { type: "Boolean", required: true };
  return factory.object(factory.addedName(name), richDescriptions.Span, () => ({
    from: { type: factory.leaf(bound) },
    to: { type: factory.leaf(bound) },
    fromInclusive: flag,
    toInclusive: flag,
    empty: flag,
  }));
}
