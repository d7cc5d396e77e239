import type { ColumnType } from "../../catalog/catalog.js";
import type { DistanceSql, GeometryType } from "../../catalog/rich-type.js";
import { mapParameter } from "../../dialects/contract.js";
import { finiteNumber } from "../../model/rich-types/finite-number.js";
import { pointOperand, shapeOperand } from "../../model/rich-types/geojson.js";
import { ValueProblem } from "../../model/values/value-problem.js";
import { equalityFamily } from "./comparison.js";
import type { FilterFamily, SqlOperator } from "./operator.js";

/** A condition in the config may name these operators for any column. */
function geometryOf({ rich }: ColumnType): GeometryType {
  if (rich?.kind === "GeoJSON") return rich;
  throw new ValueProblem("the column is not served as GeoJSON");
}

function distanceOf(type: ColumnType): DistanceSql {
  const { distance } = geometryOf(type);
  if (distance) return distance;
  throw new ValueProblem("this database cannot measure the distance to the column's shapes");
}

const relation = (name: "within" | "intersects", description: string): SqlOperator => ({
  type: "value",
  description,
  unsafe: (given, negated) =>
    negated && !/\[-?\d/.test(JSON.stringify(given).replaceAll('"', "")) && "is empty",
  parse: (given, { target }) => shapeOperand(geometryOf(target.type), given),
  sql: ({ type, left, right }) => geometryOf(type).relates(name, left, right),
});

/** No two points of the earth are this far apart. */
const mostMetres = 30_000_000;

const near: SqlOperator = {
  type: {
    name: () => "GeoJSONNear",
    added: true,
    fields: { point: { type: "value", required: true }, metres: { type: "Double", required: true } },
  },
  description: "At most this many metres from a point.",
  parse(given, { target }) {
    const { point, metres } = given as Record<string, unknown>;
    const limit = finiteNumber(metres, "metres");
    if (limit < 0) throw new ValueProblem("metres cannot be negative");
    distanceOf(target.type);
    return `${pointOperand(geometryOf(target.type), point)} ${Math.min(limit, mostMetres)}`;
  },
  sql({ type, left, right }) {
    const part = (at: number) => mapParameter(right, (both) => both.split(" ")[at] ?? null);
    return distanceOf(type).near(left, part(0), part(1));
  },
};

/** Geometries whose distance the database cannot give in metres. */
export const shapeFamily: FilterFamily = {
  name: () => "GeoJSONShapeFilter",
  added: true,
  appliesTo: ({ type: { rich } }) => rich?.kind === "GeoJSON" && !rich.distance,
  fields: {
    ...equalityFamily.fields,
    within: relation("within", "It lies inside this geometry."),
    intersects: relation("intersects", "It shares a point with this geometry."),
  },
};

export const geometryFamily: FilterFamily = {
  name: () => "GeoJSONFilter",
  added: true,
  appliesTo: ({ type: { rich } }) => rich?.kind === "GeoJSON" && !!rich.distance,
  fields: { ...shapeFamily.fields, near },
};
