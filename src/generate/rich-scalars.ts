import { type GraphQLNamedType, isScalarType } from "graphql";
import { richDescriptions } from "../model/rich-types/rich-columns.js";

/** "GeoJSON" or "Vector" for one of those scalars, under whatever name it has in this schema. */
export const richScalarOf = (type: GraphQLNamedType) =>
  isScalarType(type)
    ? (["GeoJSON", "Vector"] as const).find((name) => richDescriptions[name] === type.description)
    : undefined;

/** A geometry as a TypeScript type. `member` is the type of a collection's members. */
export function geoJsonType(member: string, list = (item: string) => `${item}[]`): string {
  const nested = (depth: number): string => (depth === 0 ? "number" : list(nested(depth - 1)));
  const shapes = [
    `{ type: "Point"; coordinates: ${nested(1)} }`,
    `{ type: "LineString" | "MultiPoint"; coordinates: ${nested(2)} }`,
    `{ type: "Polygon" | "MultiLineString"; coordinates: ${nested(3)} }`,
    `{ type: "MultiPolygon"; coordinates: ${nested(4)} }`,
    `{ type: "GeometryCollection"; geometries: ${list(member)} }`,
  ];
  return `(${shapes.join(" | ")}) & { crs?: { type: "name"; properties: { name: string } } | null }`;
}

const readonlyList = (item: string) => `ReadonlyArray<${item}>`;

/** The declarations that the SDK's types for these scalars refer to. */
export const geoJsonDeclarations = `/** A GeoJSON geometry, longitude first. */
export type GeoJSON = ${geoJsonType("GeoJSON")};

export type GeoJSONInput = ${geoJsonType("GeoJSONInput", readonlyList)};
`;

const vector = { input: readonlyList("number"), output: "Array<number>" };

export const richClientTypes = { GeoJSON: { input: "GeoJSONInput", output: "GeoJSON" }, Vector: vector };

/** GraphQL Code Generator takes each type as text, which cannot refer to itself. */
export const richCodegenTypes = {
  GeoJSON: { input: geoJsonType("unknown", readonlyList), output: geoJsonType("unknown") },
  Vector: vector,
};
