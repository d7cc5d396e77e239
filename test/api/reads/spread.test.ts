import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ids } from "../access/callers.js";

// Each column holds 4, 7, 13 and 16 for the first sensor, shifted or scaled. Their sample variance is 30.
const readings = [4, 7, 13, 16].map(
  (n) => `(${n}, 1, ${n}, ${2n ** 62n + BigInt(n)}, 1000000000.${String(n).padStart(2, "0")}, ${1e9 + n})`,
);

const api = serveShared(
  `create table sensor (id int primary key);
   create table reading (id int primary key, sensor_id int references sensor (id), small int, huge bigint, price numeric(14, 2), ratio float8);
   insert into sensor values (1), (2), (3), (4), (5);
   insert into reading values ${readings}, (20, 1, null, null, null, null), (21, 2, 5, 5, 5, 5),
     (22, 3, 0, 0, 0, 0.1), (23, 3, 0, 0, 0, 0.1), (24, 3, 1, 0, 0, 0.1), (25, 5, 1, 1, 1, 1), (26, 5, 2, 1, 1, 1)`,
);

const all = "{ small huge price ratio }";
const near = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 12)]));

test("large values that lie close together keep their spread", async () => {
  const { readingsAggregate: found } = await api.data(
    `{ readingsAggregate(where: { sensorId: { eq: 1 } }) { variance ${all} stddev ${all} } }`,
  );
  const root = Math.sqrt(30);
  expect(found.variance).toEqual(near({ small: 30, huge: 30, price: 0.003, ratio: 30 }));
  expect(found.stddev).toEqual(near({ small: root, huge: root, price: root / 100, ratio: root }));
});

test("fewer than two values have none, and equal values have zero", async () => {
  const { sensors } = await api.data(
    `{ sensors(where: { id: { in: [2, 3, 4] } }) { readingsAggregate { variance ${all} } } }`,
  );
  const none = { small: null, huge: null, price: null, ratio: null };
  expect(sensors.map(({ readingsAggregate }) => readingsAggregate.variance)).toEqual([
    none,
    near({ small: 1 / 3, huge: 0, price: 0, ratio: 0 }),
    none,
  ]);
  const { readingsAggregate } = await api.data(
    `{ readingsAggregate(where: { id: { lt: 0 } }) { stddev ${all} } }`,
  );
  expect(readingsAggregate.stddev).toEqual(none);
});

test("groups are filtered and sorted by them, also under a parent", async () => {
  const data = await api.data(`{
    readingsGrouped(by: [sensorId], having: { variance: { small: { gt: 0.4 } } }, orderBy: [{ stddev: { small: ASC } }]) { key { sensorId } variance { small } }
    sensors(limit: 1) { readingsGrouped(by: [sensorId], orderBy: [{ variance: { small: DESC } }], limit: 1) { variance { small } } } }`);
  expect(data).toEqual({
    readingsGrouped: [
      { key: { sensorId: 5 }, variance: { small: 0.5 } },
      { key: { sensorId: 1 }, variance: { small: 30 } },
    ],
    sensors: [{ readingsGrouped: [{ variance: { small: 30 } }] }],
  });
});

test("cursors page through an order by a relation's spread", async () => {
  const query =
    "query ($after: String) { sensorsConnection(first: 1, after: $after, orderBy: [{ readingsAggregate: { stddev: { small: DESC_NULLS_LAST } } }]) { edges { cursor node { id } } } }";
  const edges = [];
  for (let page = 0; page < 6; page++)
    edges.push(...(await api.data(query, { after: edges.at(-1)?.cursor })).sensorsConnection.edges);
  expect(edges.map(({ node }) => node)).toEqual(ids(1, 5, 3, 2, 4));
});
