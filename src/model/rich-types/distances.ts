import type { Catalog } from "../../catalog/catalog.js";
import { type VectorMetric, vectorMetrics } from "../../catalog/rich-type.js";
import type { Column, ComputedField, EnumType, FieldParameter, Finding, Table } from "../model.js";
import { addedMemberName } from "../naming/added-names.js";
import { settingPath } from "../settings/lookup.js";
import { pointOperand } from "./geojson.js";
import { vectorMapping } from "./vectors.js";

export const defaultMetric: VectorMetric = "L2";

const metricEnum: EnumType = {
  name: "VectorMetric",
  added: true,
  description: "Smaller is nearer in each, so INNER_PRODUCT is the negative of the inner product.",
  values: vectorMetrics.map((name) => ({ name, stored: name })),
};

const parameter = (name: string, rest: Omit<FieldParameter, "name" | "field">) => ({
  name,
  field: name,
  ...rest,
});

type Distance = Pick<ComputedField, "description" | "parameters" | "sql" | "sqlFor">;

function distanceOf({ name, field, type, exposed }: Column, catalog: Catalog): Distance | undefined {
  const { rich } = type;
  const text = () => catalog.typeFor("text", 0);
  if (rich?.kind === "Vector") {
    const sqlFor =
      (metric = defaultMetric): ComputedField["sql"] =>
      (row, { to }) =>
        rich.exactDistance(row[name], to, metric);
    return {
      description: `The distance from \`${field}\` to a vector, or null if their lengths differ. Where an index serves a nearest-first order, the result is approximate: it has as many rows as an exact one, but may miss some of the nearest.`,
      parameters: [
        parameter("to", { type, exposed, mapping: vectorMapping(rich, false), required: true }),
        parameter("metric", { type: text(), exposed: metricEnum, required: true, fallback: defaultMetric }),
      ],
      sql: sqlFor(),
      sqlFor,
    };
  }
  if (rich?.kind !== "GeoJSON" || !rich.distance) return undefined;
  const { metres } = rich.distance;
  const mapping = { keepsOrder: false, read: String, write: (given: unknown) => pointOperand(rich, given) };
  return {
    description: `The distance in metres from \`${field}\` to a point.`,
    parameters: [parameter("to", { type: text(), exposed, mapping, required: true })],
    sql: (row, { to }) => metres(row[name], to),
  };
}

/** Gives each readable geometry and vector a computed field for its distance. It follows `addSnippets`. */
export function addDistances(table: Table, catalog: Catalog, findings: Finding[]): void {
  for (const column of table.columns) {
    const distance = column.readable && distanceOf(column, catalog);
    if (!distance) continue;
    table.computed.push(
      Object.freeze({
        ...distance,
        field: addedMemberName(table, ["field", "where"], `${column.field}Distance`, findings),
        path: settingPath(table, "columns", column.name),
        type: catalog.typeFor("double", 0),
        exposed: "Double",
        required: false,
        distanceFrom: column,
      }),
    );
  }
}
