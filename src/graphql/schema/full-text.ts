import type { Table } from "../../model/model.js";
import type { FieldSpec, FieldSpecs } from "./field-spec.js";
import type { TypeFactory } from "./type-factory.js";

const rankArguments = (): FieldSpecs => ({
  query: { type: "String", required: true },
  prefix: { type: "Boolean", description: "The last word need only start a word." },
});

export function matchFilters({ fullText }: Table): FieldSpecs {
  if (!fullText) return {};
  return {
    [fullText.match]: { type: "String", description: "Full-text search: the row holds every word." },
    [fullText.matchPrefix]: {
      type: "String",
      description: "Full-text search for type-ahead: the last word need only start a word.",
    },
  };
}

export function rankField(factory: TypeFactory, { fullText }: Table): FieldSpecs {
  if (!fullText) return {};
  return {
    [fullText.rank]: {
      type: factory.leaf("Double"),
      required: !fullText.masked,
      description: "How well the row matches the words. Larger is better, and 0 for a row that lacks one.",
      args: rankArguments(),
    },
  };
}

export function rankOrder(factory: TypeFactory, { fullText }: Table, direction: FieldSpec): FieldSpecs {
  if (!fullText) return {};
  const type = factory.input(factory.addedName("RankOrderBy"), undefined, () => ({
    args: { type: factory.input(factory.addedName("RankArgs"), undefined, rankArguments), required: true },
    direction: { ...direction, required: true },
  }));
  return { [fullText.rank]: { type } };
}
