// Ranges, geometries and vectors are served as text unless the config asks for rich types. A dialect describes each
// such type here, with the text forms and the SQL that belong to it.
import type { SQL, SQLWrapper } from "drizzle-orm";

/** A range as clients see it. A bound of null means that the range is unbounded at that end. */
export interface Span {
  from: unknown;
  to: unknown;
  fromInclusive: boolean;
  toInclusive: boolean;
  empty: boolean;
}

export interface RangeType<Type> {
  kind: "Range";
  bound: Type;
  parse(text: string): Span;
  format(span: Span): string;
}

export const shapeNames = [
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
] as const;

export type ShapeName = (typeof shapeNames)[number];

/** The SRID of longitude and latitude in WGS 84, which GeoJSON assumes. */
export const wgs84 = 4326;

/** In each of these, `point` is a geometry's text in WGS 84. */
export interface DistanceSql {
  metres(column: SQLWrapper, point: SQLWrapper): SQL;
  /** `metres` is a number as text. */
  near(column: SQLWrapper, point: SQLWrapper, metres: SQLWrapper): SQL;
  /** Set where the column's index orders by degrees, which is not the order by metres. */
  planar?: {
    degrees(column: SQLWrapper, point: SQLWrapper): SQL;
    /** A box that holds everything within `metres` of the point. */
    boxAround(point: SQLWrapper, metres: SQLWrapper): SQL;
    overlaps(column: SQLWrapper, box: SQLWrapper): SQL;
  };
}

export const spatialFilters = ["within", "intersects", "near"] as const;
type SpatialFilter = (typeof spatialFilters)[number];

export interface GeometryType {
  kind: "GeoJSON";
  /** The hexadecimal text form: PostGIS's extended WKB, or four bytes of SRID followed by WKB, as in MySQL. */
  encoding: "extended" | "prefixed";
  /** The only shape that the column takes, if it is declared with one. */
  shape?: ShapeName;
  /** The column's coordinate system. Without it, each row has its own. */
  srid?: number;
  /** The database's functions take no notice of a geometry's SRID. */
  ignoresSrid?: boolean;
  /** Whether positions have a height. Without it, each row may or may not. */
  hasZ?: boolean;
  /** Coordinates are longitudes and latitudes, and edges follow the surface of the earth. */
  geodetic: boolean;
  /** The filters that convert each row to another system, which fails for some rows. No index serves them. */
  convertedFor: readonly SpatialFilter[];
  /** Both operands are comparable values of the column's type. */
  relates(relation: "within" | "intersects", column: SQLWrapper, shape: SQLWrapper): SQL;
  /** Absent where the database cannot measure such shapes in metres. */
  distance?: DistanceSql;
}

export const vectorMetrics = ["L2", "COSINE", "INNER_PRODUCT"] as const;
export type VectorMetric = (typeof vectorMetrics)[number];

export interface VectorType<Type> {
  kind: "Vector";
  element: Type;
  /** The number of dimensions, if the column is declared with one. */
  length?: number;
  /**
   * It is NULL for a row of another length. An ORDER BY of exactly this expression may use an approximate index,
   * and then return too few rows.
   */
  distance(column: SQLWrapper, to: SQLWrapper, metric: VectorMetric): SQL;
  /** The same value, in a form that no index can order by. */
  exactDistance(column: SQLWrapper, to: SQLWrapper, metric: VectorMetric): SQL;
  /** A condition that always holds, and lets the statement's index scans go on until they have enough rows. */
  scanIteratively: () => SQL;
}

export type RichType<Type> = RangeType<Type> | GeometryType | VectorType<Type>;
