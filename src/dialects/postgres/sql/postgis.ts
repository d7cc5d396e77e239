import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import {
  type DistanceSql,
  type GeometryType,
  shapeNames,
  spatialFilters,
  wgs84,
} from "../../../catalog/rich-type.js";
import { boundingBox } from "../../common/bounding-box.js";

const constant = (value: number) => sql.raw(String(value));

/** Names each of PostGIS's objects with its schema, which may be outside the search path. */
function postgisIn(schema: string) {
  const home = sql.identifier(schema);
  const call = (name: string, ...args: SQLWrapper[]) =>
    sql`${home}.${sql.raw(name)}(${sql.join(args, sql`, `)})`;
  return {
    call,
    apply: (left: SQLWrapper, operator: string, right: SQLWrapper) =>
      sql`(${left} operator(${home}.${sql.raw(operator)}) ${right})`,
    geometry: (text: SQLWrapper) => sql`${text}::text::${home}.geometry`,
    geography: (geometry: SQLWrapper) => sql`(${geometry})::${home}.geography`,
    /** A geometry of any SRID in another. One with no SRID is taken to be in that system already. */
    inSystem: (shape: SQLWrapper, srid: SQLWrapper) =>
      sql`case when ${call("st_srid", shape)} = 0 or ${srid} = 0 then ${call("st_setsrid", shape, srid)} else ${call("st_transform", shape, srid)} end`,
  };
}

type Declaration = Pick<GeometryType, "shape" | "srid" | "geodetic">;

/** Distances are on the sphere, because that is the order in which a GiST index returns geographies. */
function distanceSql(schema: string, { shape, srid, geodetic }: Declaration): DistanceSql {
  const { call, apply, geometry, geography, inSystem } = postgisIn(schema);
  const lonLat = constant(wgs84);
  const world = call("st_makeenvelope", sql`-180, -90, 180, 90`, lonLat);

  function inDegrees(column: SQLWrapper): SQLWrapper {
    if (srid) return srid === wgs84 ? column : call("st_transform", column, lonLat);
    // The cast to geography would wrap coordinates that are not degrees.
    const converted = inSystem(column, lonLat);
    return sql`case when ${apply(converted, "@", world)} then ${converted} end`;
  }
  function stored(column: SQLWrapper): SQLWrapper {
    if (geodetic) return column;
    const isPoints = shape === "Point" || shape === "MultiPoint";
    // A geometry's edges are straight in degrees, and a geography's are great circles. Short edges are both.
    return geography(isPoints ? inDegrees(column) : call("st_segmentize", inDegrees(column), sql`0.1`));
  }
  const given = (point: SQLWrapper) =>
    geography(
      geodetic && srid && srid !== wgs84
        ? call("st_transform", geometry(point), constant(srid))
        : geometry(point),
    );

  const planar: DistanceSql["planar"] =
    geodetic || srid !== wgs84
      ? undefined
      : {
          degrees: (column, point) => apply(column, "<->", geometry(point)),
          boxAround(point, metres) {
            const box = boundingBox(call("st_x", geometry(point)), call("st_y", geometry(point)), metres);
            return call("st_makeenvelope", box.west, box.south, box.east, box.north, lonLat);
          },
          overlaps: (column, box) => apply(column, "&&", box),
        };
  return {
    planar,
    metres: (column, point) => apply(stored(column), "<->", given(point)),
    near(column, point, text): SQL {
      const metres = sql`${text}::float8`;
      const within = call("st_dwithin", stored(column), given(point), metres, sql`false`);
      return planar
        ? sql`(${planar.overlaps(column, planar.boxAround(point, metres))} and ${within})`
        : within;
    },
  };
}

/**
 * Describes a geometry or geography by its type modifier. Returns undefined for a column that is declared with
 * curves, surfaces or measures, which GeoJSON cannot hold.
 */
export function postgisType(schema: string, geodetic: boolean, modifier: number): GeometryType | undefined {
  const isDeclared = modifier >= 0;
  const bits = Math.max(modifier, 0);
  const shapeNumber = (bits & 0xfc) >> 2;
  if (bits & 1 || shapeNumber > shapeNames.length) return undefined;
  const srid = (bits & 0x0fffff00) >> 8 || (geodetic ? wgs84 : undefined);
  const declaration = { shape: shapeNames[shapeNumber - 1], srid, geodetic };
  const { call, inSystem } = postgisIn(schema);
  return {
    kind: "GeoJSON",
    encoding: "extended",
    ...declaration,
    hasZ: isDeclared ? (bits & 2) > 0 : undefined,
    convertedFor: !srid ? spatialFilters : geodetic || srid === wgs84 ? [] : ["near"],
    relates(relation, column, shape) {
      // Geographies have no ST_Within.
      const name = geodetic && relation === "within" ? "st_coveredby" : `st_${relation}`;
      return call(name, srid ? column : inSystem(column, call("st_srid", shape)), shape);
    },
    distance: distanceSql(schema, declaration),
  };
}
