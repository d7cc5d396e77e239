import { describe, expect, test } from "vitest";
import { as, auth } from "../api/access/callers.js";
import { serveShared } from "../support/api.js";
import { byDatabase, has, needs, target } from "../support/capabilities.js";
import { native } from "../support/database.js";
import { openCostMeter } from "../support/read-cost.js";

const point = (...coordinates) => ({ type: "Point", coordinates });
const ring = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const box = (...edges) => ({ type: "Polygon", coordinates: [ring(...edges)] });
const crs = (srid) => ({ type: "name", properties: { name: `EPSG:${srid}` } });

const cities = {
  Paris: [2.3522, 48.8566],
  London: [-0.1276, 51.5072],
  Suva: [178.4419, -18.1416],
  Apia: [-171.7514, -13.8507],
  Alert: [-62.3481, 82.5018],
  Longyearbyen: [15.6267, 78.2232],
};

/** The great-circle distance. The ellipsoid's differs from it by less than 0.6%. */
function metresBetween(...ends) {
  const [[x1, y1], [x2, y2]] = ends.map((end) => end.map((degrees) => (degrees * Math.PI) / 180));
  const half = Math.sin((y2 - y1) / 2) ** 2 + Math.cos(y1) * Math.cos(y2) * Math.sin((x2 - x1) / 2) ** 2;
  return 2 * 6_371_008.77 * Math.asin(Math.sqrt(half));
}

const mysqlTables = (srid, at) => [
  `create table city (name varchar(20) primary key, spot point ${srid(4326)}, loose point)`,
  `create table area (id serial, shape geometry ${srid(4326)}, anything geometry, mapped point ${srid(3857)}, primary key (id))`,
  `create table site (id int primary key, spot point not null ${srid(4326)}, spatial index (spot))`,
  `insert into site with recursive n (v) as (select 0 union all select v + 1 from n where v < 39)
    select a.v * 40 + b.v, ${at} from n a, n b`,
  "analyze table site",
  "create table kiosk (id int primary key, name varchar(20), spot point)",
  "create table permit as select id, 'shown' as name from site",
  "alter table permit add primary key (id), add index (name)",
];

// PostGIS is outside the search path.
const tables = () =>
  byDatabase({
    postgres: [
      `create schema gis; create extension postgis schema gis;
      create table city (name text primary key, spot gis.geometry(Point, 4326), loose gis.geometry, globe gis.geography(Point));
      create index on city using gist (spot); create index on city using gist (globe);
      create table area (id serial primary key, shape gis.geometry(Geometry, 4326), anything gis.geometry,
        mapped gis.geometry(Point, 3857), peak gis.geometry(PointZ, 4326), arc gis.geometry(CircularString), region gis.geography);
      create table site as select a * 40 + b as id, p::gis.geometry(Point, 4326) as spot, p::gis.geography as globe
        from generate_series(0, 39) a, generate_series(0, 39) b, gis.st_setsrid(gis.st_point(a / 10.0, 60 + b / 10.0), 4326) p;
      alter table site add primary key (id); create index on site using gist (spot); create index on site using gist (globe);
      create table kiosk (id int primary key, name text, spot gis.geometry);
      create table permit as select id, 'shown' as name from site; alter table permit add primary key (id);
      analyze site`,
    ],
    mysql: mysqlTables((srid) => `srid ${srid}`, "st_srid(point(a.v / 10, 60 + b.v / 10), 4326)"),
    mariadb: mysqlTables(() => "", "point(a.v / 10, 60 + b.v / 10)"),
  });

const onGlobe = has("PostGIS") ? ["globe"] : [];
const spots = ["spot", "loose", ...onGlobe];

describe("geometries as GeoJSON", needs("geometries"), () => {
  const api = serveShared(
    async (database) => {
      for (const part of tables()) await database.script(native(part));
    },
    { richTypes: true },
  );
  const names = async (where) =>
    (await api.data("query ($where: CityWhere) { cities(where: $where) { name } }", { where })).cities.map(
      ({ name }) => name,
    );
  const create =
    "mutation ($input: AreaCreateInput!) { createArea(input: $input) { id shape anything mapped } }";

  test("points are stored with the longitude first", async () => {
    const inputs = Object.entries(cities).map(([name, at]) => ({
      name,
      ...Object.fromEntries(spots.map((spot) => [spot, point(...at)])),
    }));
    await api.data(
      "mutation ($inputs: [CityCreateInput!]!) { createCities(inputs: $inputs) { affectedCount } }",
      {
        inputs: [...inputs, { name: "Nowhere" }],
      },
    );
    const longitude = byDatabase({ postgres: "gis.st_x", mysql: "st_longitude", mariadb: "st_x" });
    expect(await api.sql(native(`select ${longitude}(spot) as x from city where name = 'Suva'`))).toEqual([
      { x: 178.4419 },
    ]);
  });

  test.each([
    point(0.30000000000000004, -1.2345678901234568e-10),
    point(-180, 90),
    { type: "LineString", coordinates: ring(0, 0, 1, 1).slice(1, 3) },
    { type: "Polygon", coordinates: [ring(0, 0, 9, 9), ring(1, 1, 2, 2)] },
    { type: "MultiPoint", coordinates: ring(0, 0, 1, 1) },
    { type: "MultiLineString", coordinates: [ring(0, 0, 1, 1)] },
    { type: "MultiPolygon", coordinates: [[ring(0, 0, 1, 1)], [ring(2, 2, 3, 3)]] },
    { type: "GeometryCollection", geometries: [point(1, 2), box(0, 0, 1, 1)] },
    { type: "GeometryCollection", geometries: [] },
  ])("%j is read back with every digit", async (shape) => {
    const { createArea } = await api.data(create, { input: { shape, anything: shape } });
    expect(createArea).toMatchObject({ shape, anything: shape });
  });

  test("another coordinate system is named, and never converted", async () => {
    const mapped = { ...point(261_845.7, 6_250_564.3), crs: crs(3857) };
    const { createArea } = await api.data(create, { input: { mapped, anything: mapped } });
    expect(createArea).toMatchObject({ mapped, anything: mapped });
    if (target === "mariadb") return;
    expect((await api.error(create, { input: { mapped: point(2, 48) } })).message).toMatch(
      /mapped.*EPSG:3857/,
    );
    const { area } = await api.data(
      `query ($to: GeoJSON!) { area(id: ${createArea.id}) { mappedDistance(to: $to) anythingDistance(to: $to) } }`,
      { to: point(...cities.Paris) },
    );
    for (const metres of Object.values(area)) expect(metres).toBeCloseTo(0, 0);
    const unknown = { ...point(500, 500), crs: null };
    expect((await api.data(create, { input: { anything: unknown } })).createArea.anything).toEqual(unknown);
  });

  test("a hidden row that cannot be converted does not make a filter fail", async () => {
    // PostGIS does not know the first system, and the other databases take the second row for degrees.
    const unconvertible = byDatabase({
      postgres: { ...point(1, 2), crs: crs(123_456) },
      mysql: { ...point(500, 500), crs: null },
    });
    await api.data(
      "mutation ($inputs: [KioskCreateInput!]!) { createKiosks(inputs: $inputs) { affectedCount } }",
      {
        inputs: [
          { id: 1, name: "hidden", spot: unconvertible },
          { id: 2, name: "shown", spot: point(1, 2) },
        ],
      },
    );
    // The database joins the related table only after it has filtered the kiosks.
    const limited = await api.another({
      richTypes: true,
      auth,
      tables: { kiosk: { relations: { permits: { table: "permit", on: { name: "name" } } } } },
      roles: { visitor: { kiosk: { read: { where: { permits: { some: { id: { gt: 0 } } } } } } } },
    });
    const args = { to: point(1, 2) };
    for (const where of [
      { spot: { within: box(0, 0, 3, 3) } },
      { spot: { intersects: box(0, 0, 3, 3) } },
      { spot: { near: { point: args.to, metres: 10 } } },
      { spotDistance: { args, is: { lt: 10 } } },
      { spotDistance: { args, is: { isNull: false } } },
    ]) {
      const query = "query ($where: KioskWhere) { kiosks(where: $where) { id } }";
      const { kiosks } = await as(limited, { role: "visitor" }).data(query, { where });
      expect(kiosks, JSON.stringify(where)).toEqual([{ id: 2 }]);
    }
  });

  test.each([
    ["a longitude out of range", point(181, 0)],
    ["a latitude out of range", point(0, -90.5)],
    ["text for a number", point("1", 2)],
    ["a height", point(1, 2, 3)],
    ["a measure", point(1, 2, 3, 4)],
    ["an open ring", { type: "Polygon", coordinates: [ring(0, 0, 1, 1).slice(1)] }],
    ["a line of one position", { type: "LineString", coordinates: [[1, 2]] }],
    ["a feature", { type: "Feature", geometry: point(1, 2) }],
    ["an unknown member", { ...point(1, 2), radius: 3 }],
    ["WKT", "POINT(1 2)"],
  ])("%s is refused", async (_, shape) => {
    const refusal = (argument) => ({ code: "BAD_USER_INPUT", message: expect.stringContaining(argument) });
    expect(await api.error(create, { input: { shape } })).toMatchObject(refusal("input.shape"));
    const filtered = "query ($v: GeoJSON!) { cities(where: { spot: { within: $v } }) { name } }";
    expect(await api.error(filtered, { v: shape })).toMatchObject(refusal("where.spot.within"));
    const measured = "query ($v: GeoJSON!) { cities { spotDistance(to: $v) } }";
    expect(await api.error(measured, { v: shape })).toMatchObject(refusal('"to"'));
  });

  test("heights are kept, and curves and measures are never dropped", needs("PostGIS"), async () => {
    const { createArea } = await api.data(
      'mutation { createArea(input: { peak: { type: "Point", coordinates: [1, 2, 3.5] }, arc: "CIRCULARSTRING(0 0, 1 1, 2 0)", region: { type: "Point", coordinates: [] } }) { id peak region } }',
    );
    expect(createArea).toMatchObject({ peak: point(1, 2, 3.5), region: point() });
    expect((await api.error(create, { input: { peak: point(1, 2) } })).message).toMatch(/needs a height/);
    expect((await api.error(create, { input: { region: box(-90, 0, 90, 1) } })).message).toMatch(/opposite/);
    for (const stored of ["POINT M (1 2 3)", "CIRCULARSTRING(0 0, 1 1, 2 0)"]) {
      await api.sql(`update area set anything = '${stored}' where id = ${createArea.id}`);
      expect((await api.error(`{ area(id: ${createArea.id}) { anything } }`)).message).toMatch(
        /curves or M values/,
      );
    }
  });

  test.each(spots)("%s is filtered by shape and by equality, and grouped", async (spot) => {
    expect(await names({ [spot]: { within: box(-5, 45, 5, 55) } })).toEqual(["London", "Paris"]);
    expect(
      await names({ not: { [spot]: { intersects: box(0, -60, 179, 60) } }, name: { lt: "M" } }),
    ).toContain("London");
    expect(await names({ [spot]: { in: [point(...cities.Apia)] } })).toEqual(["Apia"]);
    const data = await api.data(`{ citiesAggregate { countDistinct { ${spot} } }
      citiesGrouped(by: [${spot}], where: { name: { eq: "Paris" } }) { key { ${spot} } } }`);
    expect(data.citiesAggregate.countDistinct[spot]).toBe(6);
    expect(data.citiesGrouped).toEqual([{ key: { [spot]: point(...cities.Paris) } }]);
  });

  test.each(spots)("distances from %s are metres, across the antimeridian and a pole", async (spot) => {
    for (const from of [cities.Paris, [-179.9, -17], [170, 89]]) {
      const to = point(...from);
      const expected = Object.keys(cities).sort(
        (a, b) => metresBetween(from, cities[a]) - metresBetween(from, cities[b]),
      );
      const nearest = `query ($to: GeoJSON!, $limit: Int) {
        cities(orderBy: [{ ${spot}Distance: { args: { to: $to }, direction: ASC_NULLS_LAST } }], limit: $limit) {
          name metres: ${spot}Distance(to: $to) } }`;
      const all = (await api.data(nearest, { to, limit: 9 })).cities;
      expect(all.map(({ name }) => name)).toEqual([...expected, "Nowhere"]);
      for (const { name, metres } of all.slice(1, -1))
        expect(Math.abs(metres / metresBetween(from, cities[name]) - 1)).toBeLessThan(0.006);
      expect((await api.data(nearest, { to, limit: 2 })).cities).toEqual(all.slice(0, 2));
      for (const count of [1, 2, 5]) {
        const metres = all[count - 1].metres + 1;
        const inside = expected.slice(0, count).sort();
        expect(await names({ [spot]: { near: { point: to, metres } } })).toEqual(inside);
        expect(await names({ [`${spot}Distance`]: { args: { to }, is: { lte: metres } } })).toEqual(inside);
      }
    }
  });

  test.each(["spot", ...onGlobe])("pages by %sDistance give each row once", async (spot) => {
    const query = `query ($after: String, $to: GeoJSON!, $first: Int) { sitesConnection(first: $first, after: $after, where: { id: { lt: 90 } },
      orderBy: [{ ${spot}Distance: { args: { to: $to }, direction: ASC } }]) { nodes { id } pageInfo { endCursor } } }`;
    const read = async (first, after) =>
      (await api.data(query, { first, after, to: point(0.1, 61) })).sitesConnection;
    const first = await read(7);
    const second = await read(7, first.pageInfo.endCursor);
    expect([...first.nodes, ...second.nodes]).toEqual((await read(100)).nodes.slice(0, 14));
    const elsewhere = await api.error(query, { after: first.pageInfo.endCursor, to: point(1, 1) });
    expect(elsewhere.code).toBe("BAD_USER_INPUT");
  });

  test.each(["spot", ...onGlobe])(
    "the index of %s serves filters, and on PostGIS nearest-first",
    async (spot) => {
      const meter = await openCostMeter(api.database, { richTypes: true });
      const to = '{ type: "Point", coordinates: [2, 62] }';
      const lists = [
        `where: { ${spot}: { near: { point: ${to}, metres: 12000 } } }`,
        `where: { ${spot}: { within: { type: "Polygon", coordinates: ${JSON.stringify([ring(1.95, 61.95, 2.25, 62.15)])} } } }`,
        ...(has("PostGIS")
          ? [`orderBy: [{ ${spot}Distance: { args: { to: ${to} }, direction: ASC } }], limit: 10`]
          : []),
      ];
      try {
        for (const list of lists) {
          const { data, rows } = await meter.of(`{ sites(${list}) { id } }`);
          expect(data.sites.length, list).toBeGreaterThan(4);
          expect(rows, list).toBeLessThan(100);
        }
      } finally {
        await meter.close();
      }
    },
  );
});
