import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import {
  type DistanceSql,
  type GeometryType,
  shapeNames,
  spatialFilters,
  wgs84,
} from "../../../catalog/rich-type.js";
import { boundingBox } from "../../common/bounding-box.js";

const geometries = new WeakMap<SQLWrapper, SQLWrapper>();

/**
 * A geometry's stored bytes. Unlike its WKT, they keep every digit and always have the longitude first. It is also
 * the form in which geometries are compared and grouped.
 */
export function geometryAsHex(geometry: SQLWrapper): SQL {
  const hex = sql`hex(${geometry})`;
  geometries.set(hex, geometry);
  return hex;
}

/** A spatial index applies only to the column itself. */
const geometryOf = (value: SQLWrapper) => geometries.get(value) ?? value;

const lonLat = sql.raw(String(wgs84));
/** The radius of PostGIS's sphere. */
const meanEarthRadius = sql.raw("6371008.7714");

const inSystem = (shape: SQLWrapper, srid: SQLWrapper) =>
  sql`if(st_srid(${shape}) = 0 or ${srid} = 0, st_srid(${shape}, ${srid}), st_transform(${shape}, ${srid}))`;

/** MariaDB cannot convert between coordinate systems, so a row in another one has no answer. */
const ifInDegrees = (column: SQLWrapper, value: SQL) =>
  sql`if(st_srid(${column}) in (0, ${lonLat}), ${value}, null)`;

/** `planar` is a point whose X is its longitude. */
function boxAround(planar: SQLWrapper, metres: SQLWrapper) {
  const { west, south, east, north, isWide } = boundingBox(
    sql`st_x(${planar})`,
    sql`st_y(${planar})`,
    metres,
  );
  return { box: sql`st_envelope(linestring(point(${west}, ${south}), point(${east}, ${north})))`, isWide };
}

function distanceSql(mariadb: boolean, { shape, srid }: Pick<GeometryType, "shape" | "srid">): DistanceSql {
  function metres(value: SQLWrapper, point: SQLWrapper): SQL {
    const column = geometryOf(value);
    if (mariadb)
      return ifInDegrees(column, sql`st_distance_sphere(${column}, unhex(${point}), ${meanEarthRadius})`);
    return sql`st_distance(${srid === wgs84 ? column : inSystem(column, lonLat)}, unhex(${point}))`;
  }

  function inBox(column: SQLWrapper, point: SQLWrapper, limit: SQLWrapper): SQL | undefined {
    const { box, isWide } = boxAround(
      mariadb ? sql`unhex(${point})` : sql`st_srid(unhex(${point}), 0)`,
      limit,
    );
    if (mariadb || (srid === 0 && shape === "Point")) return sql`mbrintersects(${column}, ${box})`;
    // On the ellipsoid, the edges of a wide box would take the shorter way round.
    return srid === wgs84
      ? sql`(${isWide} or mbrintersects(${column}, st_srid(${box}, ${lonLat})))`
      : undefined;
  }

  return {
    metres,
    near(value, point, text) {
      const limit = sql`cast(${text} as double)`;
      const exact = sql`${metres(value, point)} <= ${limit}`;
      const rough = inBox(geometryOf(value), point, limit);
      return rough ? sql`(${rough} and ${exact})` : exact;
    },
  };
}

/** `dataType` is the column's declared type, and `srid` its SRID attribute, which only MySQL has. */
export function geometryType(mariadb: boolean, dataType: string, srid: number | undefined): GeometryType {
  const spelled = dataType.replace("geomcollection", "geometrycollection");
  const shape = shapeNames.find((name) => name.toLowerCase() === spelled);
  // `near` then tests a box in degrees first, so it never measures a row that is not on the earth.
  const isBoxed = mariadb || srid === wgs84 || (srid === 0 && shape === "Point");
  return {
    kind: "GeoJSON",
    encoding: "prefixed",
    shape,
    srid,
    ignoresSrid: mariadb,
    hasZ: false,
    geodetic: srid === wgs84,
    convertedFor: isBoxed ? [] : srid === undefined ? spatialFilters : ["near"],
    relates(relation, value, given) {
      const [column, other] = [geometryOf(value), geometryOf(given)];
      const test = (own: SQLWrapper) => sql`st_${sql.raw(relation)}(${own}, ${other})`;
      if (mariadb) return sql`(${test(column)} and ${ifInDegrees(column, sql`true`)})`;
      return test(srid === undefined ? inSystem(column, sql`st_srid(${other})`) : column);
    },
    distance: mariadb && shape !== "Point" ? undefined : distanceSql(mariadb, { shape, srid }),
  };
}
