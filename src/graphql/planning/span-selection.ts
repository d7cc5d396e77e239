import type { Span } from "../../catalog/rich-type.js";
import type { ValueMapping } from "../../model/model.js";
import type { Output } from "../../plan/read.js";

export type SpanSelection = Output<{ kind: "member"; name: keyof Span }>;

/** A range is read as one value. This mapping keeps the members that were selected, under their response keys. */
export function selectedMembers(mapping: ValueMapping, selection: SpanSelection): ValueMapping {
  const pick = (output: SpanSelection, span: Span): unknown => {
    if (output.kind === "typename") return output.name;
    if (output.kind === "member") return span[output.name];
    return Object.fromEntries(output.entries.map(({ key, value }) => [key, pick(value, span)]));
  };
  return { ...mapping, read: (stored) => pick(selection, mapping.read(stored) as Span) };
}
