import { expect, onTestFinished, test } from "vitest";
import { databaseWith } from "../server/notes.js";
import { serve } from "../support/api.js";
import { needs } from "../support/capabilities.js";
import { startCluster } from "../support/cluster.js";
import { ask } from "./servers.js";

const shardTable =
  "create table reading (id int primary key, site_id int, value numeric, version int not null)";

function attach(name, url, bounds) {
  const { hostname, port, pathname, username, password } = new URL(url);
  return `
    create server ${name} foreign data wrapper postgres_fdw
      options (host '${hostname}', port '${port}', dbname '${pathname.slice(1)}');
    create user mapping for current_user server ${name} options (user '${username}', password '${password}');
    create foreign table reading_${name} partition of reading for values ${bounds}
      server ${name} options (table_name 'reading');`;
}

test(
  "a table sharded by partitions and postgres_fdw is read and written as one",
  needs("a PostgreSQL server"),
  async () => {
    const near = await databaseWith(shardTable);
    const far = await startCluster();
    onTestFinished(() => far.remove());
    await ask(far.url, shardTable);
    const api = await serve(
      `create extension postgres_fdw;
     create table site (id int primary key);
     insert into site values (1), (2);
     create table reading (id int not null, site_id int, value numeric, version int not null) partition by range (id);
     ${attach("near", near.url, "from (0) to (100)")}
     ${attach("far", far.url, "from (100) to (200)")}`,
      { tables: { reading: { key: ["id"], relations: { site: { table: "site", on: { site_id: "id" } } } } } },
    );
    const stored = async () =>
      Promise.all(
        [near.url, far.url].map(async (url) =>
          (await ask(url, "select id, value from reading order by id")).map(Object.values),
        ),
      );

    await api.data(`mutation { createReadings(inputs: [
    { id: 1, siteId: 1, value: "1.5" }, { id: 101, siteId: 1, value: "2.5" }, { id: 102, siteId: 2, value: "4" }
  ]) { affectedCount } }`);
    expect(
      await api.data(`{
      reading(id: 101) { value site { id } }
      readings(where: { site: { id: { eq: 1 } } }, orderBy: [{ value: DESC }]) { id }
      readingsConnection(first: 2) { nodes { id } totalCount }
      readingsAggregate { sum { value } }
    }`),
    ).toEqual({
      reading: { value: "2.5", site: { id: 1 } },
      readings: [{ id: 101 }, { id: 1 }],
      readingsConnection: { nodes: [{ id: 1 }, { id: 101 }], totalCount: 3 },
      readingsAggregate: { sum: { value: "8.0" } },
    });

    await api.data(`mutation {
    updateReadings(updates: [
      { id: 1, expectedVersion: 1, increment: { value: 1 } }, { id: 101, expectedVersion: 1, input: { value: "7" } }
    ]) { affectedCount }
    createReading(input: { id: 2, value: "9" }) { id }
    updateReadingsWhere(where: { value: { gte: 7 } }, increment: { value: 1 }) { affectedCount }
    deleteReading(id: 102) { id }
  }`);
    const written = [
      [
        [1, "2.5"],
        [2, "10"],
      ],
      [[101, "8"]],
    ];
    expect(await stored()).toEqual(written);

    const after = (failing) => api.error(`mutation { first: deleteReading(id: 1) { id } ${failing} { id } }`);
    expect((await after("createReading(input: { id: 101 })")).code).toBe("UNIQUE_VIOLATION");
    expect((await after('updateReading(id: 101, expectedVersion: 1, input: { value: "0" })')).code).toBe(
      "VERSION_CONFLICT",
    );
    expect(await stored()).toEqual(written);

    await far.stop();
    expect((await api.error("{ readings { id } }")).code).toBe("UNAVAILABLE");
    expect((await after("createReading(input: { id: 103 })")).code).toBe("UNAVAILABLE");
    expect(await api.data("{ reading(id: 1) { id } }")).toEqual({ reading: { id: 1 } });
    await far.start();
    await expect
      .poll(() => api.gateway.execute("{ readingsAggregate { count } }"))
      .toEqual({
        data: { readingsAggregate: { count: 3 } },
      });
    expect(await stored()).toEqual(written);
  },
);
