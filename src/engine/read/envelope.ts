import { getOrCreate } from "../../core/collections.js";
import type { PageField } from "../../plan/read.js";
import type { CompiledEnvelope } from "../../sql/compiled.js";
import { flatten } from "./shaper.js";

/** Returns the JSON of the row at `index`, in one of a selection's layouts. */
export type RowJson = (layout: number, index: number) => string;

export const noRowJson: RowJson = () => "null";

const flattened = new WeakMap<
  CompiledEnvelope,
  ReturnType<typeof flatten<Exclude<CompiledEnvelope, { kind: "object" | "typename" }>>>
>();

const pieceLength = 2 ** 18;

/**
 * Flattens a concatenated string. Until something reads it, V8 keeps it as a tree that takes several times
 * the memory.
 */
export function compact(json: string): string {
  Buffer.byteLength(json);
  return json;
}

/** Writes a list, page, connection or batch around the rows at `indexes`. */
export function writeEnvelope(
  envelope: CompiledEnvelope,
  indexes: readonly number[],
  rowJson: RowJson,
  fact: (name: PageField) => string | number | boolean,
): string {
  let json = "";
  for (const part of getOrCreate(flattened, envelope, () => flatten(envelope))) {
    if (typeof part === "string") json += part;
    else if (part.kind === "fact") json += fact(part.fact);
    else {
      let separator = "[";
      let piece = "";
      for (const index of indexes) {
        piece += separator + rowJson(part.layout, index);
        separator = ",";
        if (piece.length < pieceLength) continue;
        json += compact(piece);
        piece = "";
      }
      json += piece + (indexes.length > 0 ? "]" : "[]");
    }
  }
  return json;
}
