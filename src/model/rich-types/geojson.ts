// Checks a client's GeoJSON (RFC 7946), and converts between it and a column's text form.
import { type GeometryType, type ShapeName, shapeNames, wgs84 } from "../../catalog/rich-type.js";
import { RequestError } from "../../core/errors.js";
import { isRecord } from "../../core/json.js";
import type { ValueMapping } from "../model.js";
import { ValueProblem } from "../values/value-problem.js";
import { finiteNumber } from "./finite-number.js";
import { type Coordinates, type Geometry, readWkb, writeWkb } from "./wkb.js";

const maxNesting = 16;
const greatestSrid = 998_999;

function listOf<Item>(given: unknown, item: (each: unknown) => Item): Item[] {
  if (Array.isArray(given)) return Array.from(given, (each) => item(each));
  throw new ValueProblem("its lists are not nested as its type requires");
}

/** Checks one geometry against what the database can hold. */
class GeometryChecker {
  /** Whether its positions have a height. It is undefined until one has been seen. */
  hasZ?: boolean;

  constructor(
    private readonly column: GeometryType,
    private readonly inDegrees: boolean,
  ) {}

  geometry(given: unknown, depth = 0): Geometry {
    const type = isRecord(given) ? shapeNames.find((name) => name === given.type) : undefined;
    if (!type || !isRecord(given))
      throw new ValueProblem(
        'expected a GeoJSON geometry, such as { type: "Point", coordinates: [2.35, 48.85] }',
      );
    const content = type === "GeometryCollection" ? "geometries" : "coordinates";
    const known = ["type", content, "bbox", ...(depth === 0 ? ["crs"] : [])];
    const other = Object.keys(given).find((name) => !known.includes(name));
    if (other !== undefined)
      throw new ValueProblem(`a ${type} cannot keep the member ${JSON.stringify(other.slice(0, 100))}`);
    if (type !== "GeometryCollection")
      return { type, coordinates: this.#coordinates(type, given.coordinates) };
    if (depth >= maxNesting)
      throw new ValueProblem(`its collections are nested more than ${maxNesting} deep`);
    return { type, geometries: listOf(given.geometries, (each) => this.geometry(each, depth + 1)) };
  }

  #coordinates(type: ShapeName, given: unknown): Coordinates {
    if (Array.isArray(given) && given.length === 0) {
      if (this.column.encoding === "extended") return [];
      throw new ValueProblem(`this database has no empty ${type}`);
    }
    if (type === "Point") return this.#position(given);
    if (type === "LineString") return this.#line(given, 2);
    if (type === "Polygon") return listOf(given, (ring) => this.#ring(ring));
    return listOf(given, (part) => this.#coordinates(type.slice("Multi".length) as ShapeName, part));
  }

  #position(given: unknown): number[] {
    const position = listOf(given, (each) => finiteNumber(each, "a coordinate"));
    const [longitude = 0, latitude = 0] = position;
    if (position.length !== 2 && position.length !== 3)
      throw new ValueProblem("a position is two numbers, or three with a height");
    this.hasZ ??= position.length === 3;
    if (this.hasZ !== (position.length === 3))
      throw new ValueProblem("only some of its positions have a height");
    if (this.inDegrees && (Math.abs(longitude) > 180 || Math.abs(latitude) > 90))
      throw new ValueProblem(
        "a position is a longitude from -180 to 180, and then a latitude from -90 to 90",
      );
    return position;
  }

  #line(given: unknown, fewest: number): number[][] {
    const line = listOf(given, (each) => this.#position(each));
    if (line.length < fewest) throw new ValueProblem(`a line or ring needs at least ${fewest} positions`);
    const isAntipodal = ([x = 0, y = 0]: number[], at: number) => {
      const [nextX = x, nextY = Number.NaN] = line[at + 1] ?? [];
      return y === -nextY && (Math.abs(y) === 90 || Math.abs(x - nextX) === 180);
    };
    if (this.column.geodetic && line.some(isAntipodal))
      throw new ValueProblem(
        "an edge joins opposite points of the earth, so it needs a position between them",
      );
    return line;
  }

  #ring(given: unknown): number[][] {
    const ring = this.#line(given, 4);
    if (String(ring[0]) === String(ring.at(-1))) return ring;
    throw new ValueProblem("a polygon's ring must end at its first position");
  }
}

/** The `crs` member of the 2008 specification. Null means that the system is unknown. */
const crsOf = (srid: number) => (srid === 0 ? null : { type: "name", properties: { name: `EPSG:${srid}` } });

/** The SRID of a geometry that has no `crs`. */
const impliedSrid = ({ srid }: GeometryType) => (srid === 0 ? 0 : wgs84);

function sridOf(given: unknown, implied: number): number {
  const crs = isRecord(given) ? given.crs : undefined;
  if (crs === undefined || crs === null) return crs === null ? 0 : implied;
  const name = isRecord(crs) && crs.type === "name" && isRecord(crs.properties) ? crs.properties.name : "";
  if (/^urn:ogc:def:crs:OGC:[\d.]*:CRS84$/.test(String(name))) return wgs84;
  const srid = Number(/^(?:EPSG:|urn:ogc:def:crs:EPSG::)([1-9]\d*)$/.exec(String(name))?.[1]);
  if (srid <= greatestSrid) return srid;
  throw new ValueProblem(`expected a crs such as ${JSON.stringify(crsOf(3857))}`);
}

/** `systems` lists the SRIDs that the geometry may have. Without it, any is accepted. */
function check(column: GeometryType, given: unknown, implied: number, systems?: readonly number[]) {
  const srid = sridOf(given, implied);
  const [wanted = wgs84] = systems ?? [];
  if (systems && !systems.includes(srid))
    throw new ValueProblem(
      wanted === implied
        ? "its coordinates are not converted, so it cannot have this crs"
        : `its coordinates are not converted, so it must be in the column's system and say so with crs: ${JSON.stringify(crsOf(wanted))}`,
    );
  const checker = new GeometryChecker(column, srid === wgs84 || column.geodetic);
  const geometry = checker.geometry(given);
  const hasZ = checker.hasZ ?? column.hasZ ?? false;
  if (hasZ && column.hasZ === false) throw new ValueProblem("the column has no heights");
  return { geometry, hasZ, text: writeWkb({ geometry, srid }, hasZ, column.encoding) };
}

/** A geometry of any shape that a column's values are tested against, in the column's text form. */
export const shapeOperand = (column: GeometryType, given: unknown): string =>
  check(column, given, impliedSrid(column), column.srid === undefined ? [wgs84, 0] : [column.srid]).text;

/** The point from which metres are measured. It is in WGS 84, whatever the column's system. */
export function pointOperand(column: GeometryType, given: unknown): string {
  const { geometry, text } = check(column, given, wgs84, [wgs84]);
  if (geometry.type === "Point" && geometry.coordinates.length > 0) return text;
  throw new ValueProblem("expected a Point with a longitude and a latitude");
}

export const geoJsonMapping = (column: GeometryType, label: string): ValueMapping => ({
  keepsOrder: false,
  read(stored) {
    try {
      const { geometry, srid } = readWkb(String(stored), column.encoding);
      const isImplied = srid === impliedSrid(column) || (srid === 0 && column.ignoresSrid);
      return isImplied ? geometry : { ...geometry, crs: crsOf(srid) };
    } catch (cause) {
      throw new RequestError("INTERNAL", {
        message: `${label} holds a geometry that GeoJSON cannot, such as one with curves or M values.`,
        hint: 'Give the column `type: "String"` in the config.',
        cause,
      });
    }
  },
  write(given) {
    const systems = column.srid === undefined ? undefined : [column.srid];
    const { geometry, hasZ, text } = check(column, given, impliedSrid(column), systems);
    if (column.shape && geometry.type !== column.shape)
      throw new ValueProblem(`the column holds only a ${column.shape}`);
    if (column.hasZ && !hasZ) throw new ValueProblem("the column needs a height in each position");
    return text;
  },
});
