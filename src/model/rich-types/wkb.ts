// Converts between GeoJSON geometries and well-known binary. Coordinates are copied as doubles, so none is rounded.
import { type GeometryType, type ShapeName, shapeNames } from "../../catalog/rich-type.js";

export type Coordinates = number[] | Coordinates[];

export type Geometry =
  | { type: Exclude<ShapeName, "GeometryCollection">; coordinates: Coordinates }
  | { type: "GeometryCollection"; geometries: Geometry[] };

export interface StoredGeometry {
  geometry: Geometry;
  srid: number;
}

const flags = { z: 0x8000_0000, m: 0x4000_0000, srid: 0x2000_0000 };

/** Throws an error that names what the geometry has, if GeoJSON cannot hold that. */
export function readWkb(hex: string, encoding: GeometryType["encoding"]): StoredGeometry {
  const bytes = Buffer.from(hex, "hex");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let srid = encoding === "prefixed" ? view.getUint32(0, true) : 0;
  let end = encoding === "prefixed" ? 4 : 0;
  const take = (size: number) => {
    end += size;
    return end - size;
  };

  function read(): Geometry {
    const littleEndian = view.getUint8(take(1)) === 1;
    const integer = () => view.getUint32(take(4), littleEndian);
    const list = <Item>(item: () => Item, length = integer()) => Array.from({ length }, item);
    const header = integer();
    const type = shapeNames[(header & 0xffff) - 1];
    if (header & flags.m) throw new RangeError("M values");
    if (!type) throw new RangeError("curves or surfaces");
    if (header & flags.srid) srid = integer();
    function position(): number[] {
      const numbers = list(() => view.getFloat64(take(8), littleEndian), header & flags.z ? 3 : 2);
      if (numbers.every(Number.isFinite)) return numbers;
      if (type === "Point" && numbers.every(Number.isNaN)) return [];
      throw new RangeError("coordinates that are not finite");
    }
    if (type === "Point") return { type, coordinates: position() };
    if (type === "LineString") return { type, coordinates: list(position) };
    if (type === "Polygon") return { type, coordinates: list(() => list(position)) };
    const parts = list(read);
    if (type === "GeometryCollection") return { type, geometries: parts };
    return { type, coordinates: parts.map((part) => ("coordinates" in part ? part.coordinates : [])) };
  }

  const geometry = read();
  return { geometry, srid };
}

export function writeWkb(
  { geometry, srid }: StoredGeometry,
  hasZ: boolean,
  encoding: GeometryType["encoding"],
): string {
  const scratch = Buffer.alloc(8);
  const integer = (value: number) => scratch.toString("hex", 0, scratch.writeUInt32LE(value));
  const double = (value: number) => scratch.toString("hex", 0, scratch.writeDoubleLE(value));
  const list = (items: Coordinates, item: (each: Coordinates) => string) =>
    integer(items.length) + (items as Coordinates[]).map(item).join("");
  const noPosition = new Array<number>(hasZ ? 3 : 2).fill(Number.NaN);
  const position = (numbers: Coordinates) =>
    (numbers.length > 0 ? (numbers as number[]) : noPosition).map(double).join("");

  function body(shape: Geometry): string {
    if (shape.type === "GeometryCollection")
      return integer(shape.geometries.length) + shape.geometries.map((each) => write(each)).join("");
    if (shape.type === "Point") return position(shape.coordinates);
    if (shape.type === "LineString") return list(shape.coordinates, position);
    if (shape.type === "Polygon") return list(shape.coordinates, (ring) => list(ring, position));
    const type = shape.type.slice("Multi".length) as "Point";
    return list(shape.coordinates, (coordinates) => write({ type, coordinates }));
  }

  function write(shape: Geometry, ownSrid = 0): string {
    const header = shapeNames.indexOf(shape.type) + 1 + (hasZ ? flags.z : 0) + (ownSrid ? flags.srid : 0);
    return `01${integer(header)}${ownSrid ? integer(ownSrid) : ""}${body(shape)}`;
  }

  return (encoding === "prefixed" ? integer(srid) + write(geometry) : write(geometry, srid)).toUpperCase();
}
