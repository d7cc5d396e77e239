// What clients see of a column that is served as a range, GeoJSON or a vector.
import type { ColumnType } from "../../catalog/catalog.js";
import type { RichType } from "../../catalog/rich-type.js";
import type { Column, RichValueType } from "../model.js";
import { scalarOf } from "../values/scalars.js";
import { geoJsonMapping } from "./geojson.js";
import { spanMapping } from "./spans.js";
import { vectorMapping } from "./vectors.js";

export function exposedRichType(
  rich: RichType<ColumnType>,
  label: string,
): Pick<Column, "exposed" | "mapping"> {
  switch (rich.kind) {
    case "Range": {
      const bound = scalarOf(rich.bound);
      return { exposed: { name: `${bound}Span`, bound }, mapping: spanMapping(rich) };
    }
    case "GeoJSON":
      return { exposed: { name: rich.kind }, mapping: geoJsonMapping(rich, label) };
    case "Vector":
      return { exposed: { name: rich.kind }, mapping: vectorMapping(rich, true) };
  }
}

export const isRichValueType = (exposed: Column["exposed"]): exposed is RichValueType =>
  typeof exposed === "object" && !("values" in exposed);

/** Either scalar's name may have given way to a user's, so the client generator knows them by these. */
export const richDescriptions = {
  GeoJSON: 'A GeoJSON geometry, longitude first: { type: "Point", coordinates: [2.35, 48.85] }.',
  Vector: "A vector, as a list of 32-bit floating-point numbers.",
  Span: "A range. A bound of null means that it has no end on that side.",
};
