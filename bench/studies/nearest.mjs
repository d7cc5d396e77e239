// The buffers that the 10 nearest points and vectors of a million take, beside hand-written SQL.
import { sized } from "../settings.mjs";
import { compareBuffers, measuredDatabase } from "./plans.mjs";

const rows = `generate_series(1, ${sized(1_000_000, 5000)}) as n`;
// With one connection, the request that is counted never has to read the catalog.
const config = "export default { richTypes: true, database: { poolSize: 1 } };";

const nearest = (list, field, type) =>
  `query ($to: ${type}!) { ${list}(orderBy: [{ ${field}: { args: { to: $to }, direction: ASC } }], limit: 10) { id } }`;

const study = (name, extension, tables, operations) => ({
  name,
  async measure(stage, record) {
    const script = `create extension ${extension}; select setseed(0.5); ${tables}`;
    const database = await measuredDatabase(stage, name, script, extension);
    const server = await stage.ownServer("rowgate", database, { config });
    await compareBuffers({ database, server, record }, operations, 2);
  },
});

export const points = study(
  "points",
  "postgis",
  `create unlogged table place (id int not null, spot geography(Point) not null);
  insert into place select n, st_point(random() * 30 - 10, random() * 20 + 40) from ${rows};
  alter table place add primary key (id);
  create index on place using gist (spot)`,
  {
    "The 10 nearest points": {
      query: nearest("places", "spotDistance", "GeoJSON"),
      variables: { to: { type: "Point", coordinates: [2.35, 48.85] } },
      sql: "select id from place order by spot <-> 'POINT(2.35 48.85)' limit 10",
    },
  },
);

/** Few dimensions and a sparse graph only make the index sooner. */
export const vectors = study(
  "vectors",
  "vector",
  `create unlogged table passage (id int not null, embedding vector(3) not null);
  insert into passage select n, array[random(), random(), random()] from ${rows};
  alter table passage add primary key (id);
  create index on passage using hnsw (embedding vector_l2_ops) with (m = 4, ef_construction = 8)`,
  {
    "The 10 nearest vectors": {
      query: nearest("passages", "embeddingDistance", "Vector"),
      variables: { to: [0.25, 0.5, 0.75] },
      sql: "select id from passage order by embedding <-> '[0.25,0.5,0.75]' limit 10",
    },
  },
);
