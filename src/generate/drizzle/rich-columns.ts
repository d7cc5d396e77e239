// Drizzle has no ranges, and its own geometry column reads only points. These declarations go into the generated file.
import { geoJsonType } from "../rich-scalars.js";

const customType = (name: string, core: string, types: string, members: string) =>
  `const ${name} = $${core}.customType<{ ${types}; config: { type: string }; configRequired: true }>({
  dataType: (config) => config.type,
${members}
});`;

const range = customType(
  "$range",
  "pg",
  "data: { from: string | null; to: string | null; fromInclusive: boolean; toInclusive: boolean; empty: boolean }; driverData: string",
  `  toDriver: ({ from, to, fromInclusive, toInclusive, empty }) =>
    empty ? "empty" : (fromInclusive ? "[" : "(") + [from, to].map((bound) => (bound === null ? "" : JSON.stringify(bound))) + (toInclusive ? "]" : ")"),
  fromDriver(text) {
    const [from, to] = text === "empty" ? [] : text.slice(1, -1).replaceAll('"', "").split(",");
    return { from: from || null, to: to || null, fromInclusive: text.startsWith("["), toInclusive: text.endsWith("]"), empty: text === "empty" };
  },`,
);

const vector = customType(
  "$vector",
  "pg",
  "data: number[]; driverData: string",
  `  toDriver: (numbers) => JSON.stringify(numbers),
  fromDriver: (text) => JSON.parse(text),`,
);

const geoJson = customType(
  "$geoJson",
  "pg",
  "data: $GeoJSON; driverData: string",
  `  toDriver(geometry) {
    const list = (items: unknown[]): string =>
      typeof items[0] === "number" ? items.join(" ") : items.length > 0 ? "(" + items.map((item) => list(item as unknown[])) + ")" : "EMPTY";
    const text = (shape: $GeoJSON): string => {
      if (shape.type === "GeometryCollection") return shape.type + (shape.geometries.length > 0 ? "(" + shape.geometries.map(text) + ")" : " EMPTY");
      return shape.type + " " + list(typeof shape.coordinates[0] === "number" ? [shape.coordinates] : shape.coordinates);
    };
    return "SRID=" + (geometry.crs === null ? 0 : (geometry.crs?.properties.name.split(":").pop() ?? 4326)) + ";" + text(geometry);
  },
  fromDriver(hex) {
    const view = new DataView(Uint8Array.from(hex.match(/../g) ?? [], (byte) => Number.parseInt(byte, 16)).buffer);
    let [end, srid] = [0, 0];
    const read = (): $GeoJSON => {
      const little = view.getUint8(end++) === 1;
      const integer = () => view.getUint32((end += 4) - 4, little);
      const list = <Item>(item: () => Item, length = integer()) => Array.from({ length }, item);
      const header = integer();
      const type = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"][(header & 0xffff) - 1];
      if (!type || header & 0x40000000) throw new Error("GeoJSON has no curves, surfaces or M values.");
      if (header & 0x20000000) srid = integer();
      const position = () => list(() => view.getFloat64((end += 8) - 8, little), header >>> 31 ? 3 : 2).filter((number) => !Number.isNaN(number));
      if (type === "GeometryCollection") return { type, geometries: list(read) };
      const part = type === "LineString" ? position : type === "Polygon" ? () => list(position) : () => (read() as { coordinates: unknown }).coordinates;
      return { type, coordinates: type === "Point" ? position() : list<unknown>(part) } as $GeoJSON;
    };
    const geometry = read();
    return srid === 4326 ? geometry : { ...geometry, crs: srid === 0 ? null : { type: "name", properties: { name: "EPSG:" + srid } } };
  },`,
);

export const pgRichTypes = {
  $range: range,
  $vector: vector,
  $geoJson: `export type $GeoJSON = ${geoJsonType("$GeoJSON")};\n\n${geoJson}`,
};

export const pgRichBuilders = { Range: "$range", Vector: "$vector", GeoJSON: "$geoJson" };

/** mysql2 parses a geometry itself and drops its shape and SRID, so only a column of points in WGS 84 can be typed. */
export const mysqlPoint = customType(
  "$point",
  "mysql",
  'data: { type: "Point"; coordinates: [number, number] }; driverData: Uint8Array | { x: number; y: number }',
  `  toDriver({ coordinates: [x, y] }) {
    const view = new DataView(Uint8Array.of(0xe6, 0x10, 0, 0, 1, 1, ...new Array(19).fill(0)).buffer);
    view.setFloat64(9, x, true);
    view.setFloat64(17, y, true);
    return new Uint8Array(view.buffer);
  },
  fromDriver(point) {
    if (!("x" in point)) throw new Error("A point can be read only by a plain select.");
    return { type: "Point", coordinates: [point.x, point.y] };
  },`,
);
