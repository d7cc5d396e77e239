import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { byDatabase, needs } from "../../support/capabilities.js";
import { openCostMeter } from "../../support/read-cost.js";
import { as, auth, ids } from "../access/callers.js";
import { listening, overEvents } from "../live/subscribers.js";

const hour = 3_600_000;
const timeZone = "Asia/Tokyo";
const onClocks = (time) => new Date(time + 9 * hour).toISOString().slice(0, 23);

/** Each row's id, and its age in hours. */
const ages = [
  [1, -2],
  [2, 1],
  [3, 3],
  [4, 24 * 7 + 1],
  [5, 24 * 45],
  [6, 24 * 400],
];

const api = serveShared(
  `create table event (id int primary key, instant timestamptz, zoneless timestamp, shifted timestamp, ms bigint, seconds bigint, born date);
   create index event_ms on event (ms)`,
  {
    auth,
    database: { timeZone },
    tables: {
      event: {
        columns: {
          shifted: { type: "DateTime" },
          ms: { stored: "epochMs" },
          seconds: { stored: "epochSeconds" },
        },
      },
    },
    roles: {
      admin: "all",
      reader: { event: { read: { where: { instant: { ago: { gt: "PT0S", lt: claim("window") } } } } } },
    },
  },
);
const admin = as(api, { role: "admin" });
const find = "query ($where: EventWhere) { events(where: $where) { id } }";
const found = async (where) => (await admin.data(find, { where })).events;

beforeAll(async () => {
  const now = Math.floor(Date.now() / 1000) * 1000;
  const inputs = ages.map(([id, hours]) => {
    const time = now - hours * hour;
    const instant = new Date(time).toISOString();
    const born = onClocks(now - Math.trunc(hours / 24) * 24 * hour).slice(0, 10);
    return { id, instant, zoneless: onClocks(time), shifted: instant, ms: instant, seconds: instant, born };
  });
  await admin.data(
    "mutation ($inputs: [EventCreateInput!]!) { createEvents(inputs: $inputs) { affectedCount } }",
    { inputs: [...inputs, { id: 7 }] },
  );
});

test.each(["instant", "zoneless", "shifted", "ms", "seconds"])("the age of the %s column", async (column) => {
  for (const [ago, expected] of [
    [{ gt: "PT2H" }, [3, 4, 5, 6]],
    [{ lt: "PT2H" }, [1, 2]],
    [{ gte: "PT0S", lte: "P1W" }, [2, 3]],
    [{ gt: "P1M", lt: "P1Y" }, [5]],
    [{ lt: "-PT1H30.5S" }, [1]],
    [{ lt: "P1000Y" }, [1, 2, 3, 4, 5, 6]],
    [{ gt: "PT3000000000S" }, []],
  ])
    expect(await found({ [column]: { ago } }), JSON.stringify(ago)).toEqual(ids(...expected));
});

test("a date's age is counted in days from today in the database's zone", async () => {
  expect(await found({ born: { ago: { gte: "P7D" } } })).toEqual(ids(4, 5, 6));
  expect(await found({ born: { ago: { gt: "P7D" } } })).toEqual(ids(5, 6));
  expect(await found({ born: { ago: { lte: "P0D" } } })).toEqual(ids(1, 2, 3));
});

test.each([
  ["born", "PT1H"],
  ["instant", "P1002Y"],
  ["instant", "infinity"],
])("%s refuses %s", async (column, gt) => {
  expect(await admin.error(find, { where: { [column]: { ago: { gt } } } })).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining(`"where.${column}.ago.gt"`),
  });
});

test("a bound whose variable was not sent is dropped alone from a read, and refused in a write", async () => {
  const where = '{ shifted: { ago: { gt: "P1M", lt: $most } } }';
  expect(await admin.data(`query ($most: Duration) { events(where: ${where}) { id } }`)).toEqual({
    events: ids(5, 6),
  });
  const update = `mutation ($most: Duration) { updateEventsWhere(where: ${where}, input: { seconds: "2001-01-01T00:00:00Z" }) { nodes { id } } }`;
  expect(await admin.error(update)).toMatchObject({ code: "UNSAFE_WRITE" });
  expect(await admin.data(update, { most: "P1Y" })).toEqual({ updateEventsWhere: { nodes: ids(5) } });
});

test("it works in having, and in a role's condition", async () => {
  const { eventsGrouped } = await admin.data(
    '{ eventsGrouped(by: [id], having: { max: { ms: { ago: { gt: "P1Y" } } } }) { key { id } } }',
  );
  expect(eventsGrouped).toEqual([{ key: { id: 6 } }]);
  expect(await as(api, { role: "reader", window: "P1D" }).data("{ events { id } }")).toEqual({
    events: ids(2, 3),
  });
  expect(await as(api, { role: "reader", window: "soon" }).error("{ events { id } }")).toMatchObject({
    code: "FORBIDDEN",
  });
});

describe("on a larger table", () => {
  const api = serveShared(
    [
      `create table visit (id int primary key, instant timestamptz, zoneless timestamp, born date, ms bigint);
       insert into visit select n, '2020-01-01 00:00:00', '2020-01-01 00:00:00', '2020-01-01', 1600000000000 from generate_series(1, 900) n;
       ${["instant", "zoneless", "born", "ms"].map((column) => `create index visit_${column} on visit (${column});`).join("")}`,
      byDatabase({ postgres: "analyze visit", other: "" }),
    ],
    { live: { pollMs: 20 } },
  );
  const server = listening(api);

  test("it reads through the column's index", needs("a URL"), async () => {
    const meter = await openCostMeter(api.database, {
      tables: { visit: { columns: { ms: { stored: "epochMs" } } } },
    });
    onTestFinished(() => meter.close());
    for (const column of ["instant", "zoneless", "born", "ms"]) {
      const { rows } = await meter.of(
        `{ visitsAggregate(where: { ${column}: { ago: { lt: "P1D" } } }) { count } }`,
      );
      expect(rows, column).toBeLessThan(300);
    }
  });

  test("a live query drops a row that has grown too old, with no write", async () => {
    const instant = new Date().toISOString();
    await api.data(
      "mutation ($instant: DateTime) { updateVisit(id: 1, input: { instant: $instant }) { id } }",
      { instant },
    );
    const live = overEvents(
      server.url,
      'subscription { visits(distinctOn: [born], where: { instant: { ago: { lt: "PT2S" } } }) { id } }',
    );
    expect(await live.data()).toEqual({ visits: ids(1) });
    expect(await live.data()).toEqual({ visits: [] });
  });
});
