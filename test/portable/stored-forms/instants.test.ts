import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { serveSeeded, storedColumn } from "../../support/seeded.js";
import { idsOf, walk } from "./reading.js";

const clocks = async (api, column, table) =>
  (await storedColumn(api, `select cast(${column} as char(30)) from ${table} order by id`)).map(
    (text) => text?.trim().replace(/\.0+$/, "") ?? null,
  );

describe("instants on the clocks of New York", () => {
  // On 3 November 2024 the clocks show 01:30 twice, at 05:30 and at 06:30 UTC.
  const api = serveSeeded(
    "create table visit (id int primary key, at timestamp); create index visit_at on visit (at)",
    `insert into visit values (1, '2024-11-03 02:00:00'), (2, '2024-11-03 01:30:00'), (3, '2024-03-10 03:00:00'),
      (4, '2024-03-10 01:59:59.999999'), (5, null)`,
    { database: { instants: true, timeZone: "America/New_York" } },
  );

  test("are read, sorted and walked in UTC", async () => {
    const { visits, visitsAggregate } = await api.data("{ visits { at } visitsAggregate { max { at } } }");
    expect(visits.map(({ at }) => at)).toEqual([
      "2024-11-03T07:00:00Z",
      "2024-11-03T05:30:00Z",
      "2024-03-10T07:00:00Z",
      "2024-03-10T06:59:59.999999Z",
      null,
    ]);
    expect(visitsAggregate.max.at).toBe("2024-11-03T07:00:00Z");
    expect(await walk(api, "visitsConnection", "[{ at: ASC_NULLS_LAST }]")).toEqual([4, 3, 2, 1, 5]);
  });

  test.each([
    "2024-11-03T05:30:00Z",
    "2024-11-03T06:00:00Z",
    "2024-11-03T06:30:00Z",
    "2024-11-03T07:00:00Z",
    "2024-03-10T07:00:00Z",
  ])("compare with %s as they are read", async (time) => {
    const { visits } = await api.data("{ visits(where: { at: { isNull: false } }) { id at } }");
    const signs = {
      eq: [0],
      ne: [-1, 1],
      lt: [-1],
      lte: [-1, 0],
      gt: [1],
      gte: [0, 1],
      in: [0],
      notIn: [-1, 1],
    };
    for (const [operator, wanted] of Object.entries(signs)) {
      const expected = visits.filter(({ at }) =>
        wanted.includes(Math.sign(Date.parse(at) - Date.parse(time))),
      );
      const ids = await idsOf(api, "visits", `where: { at: { ${operator}: "${time}" } }`);
      expect([operator, ids]).toEqual([operator, expected.map(({ id }) => id)]);
    }
  });

  test.each([
    ["DAY", "America/New_York", ["2024-03-10T05:00:00Z", "2024-11-03T04:00:00Z"]],
    [
      "DAY",
      "America/Denver",
      ["2024-03-09T07:00:00Z", "2024-03-10T07:00:00Z", "2024-11-02T06:00:00Z", "2024-11-03T06:00:00Z"],
    ],
    ["HOUR", "Asia/Kolkata", ["2024-03-10T06:30:00Z", "2024-11-03T05:30:00Z", "2024-11-03T06:30:00Z"]],
    ["QUARTER", "UTC", ["2024-01-01T00:00:00Z", "2024-10-01T00:00:00Z"]],
  ])("are bucketed by %s in %s", async (unit, zone, starts) => {
    const { groups } =
      await api.data(`{ groups: visitsGrouped(by: [at], bucket: { at: ${unit} }, timeZone: "${zone}",
      orderBy: [{ key: { at: ASC_NULLS_LAST } }]) { key { at } } }`);
    expect(groups.map(({ key }) => key.at)).toEqual([...starts, null]);
  });

  test("are stored on the zone's clocks", async () => {
    await api.data(`mutation {
      createVisit(input: { id: 6, at: "2024-07-01T20:00:00.123456+08:00" }) { at }
      updateVisits(updates: [{ id: 1, input: { at: "2024-01-01T00:00:00Z" } }, { id: 5, input: { at: "2200-07-01T00:00:00Z" } }]) { affectedCount }
      deleteVisitsWhere(where: { at: { between: { from: "2024-03-10T00:00:00Z", to: "2024-03-11T00:00:00Z" } } }) { affectedCount }
    }`);
    expect(await clocks(api, "at", "visit")).toEqual([
      "2023-12-31 19:00:00",
      "2024-11-03 01:30:00",
      "2200-06-30 20:00:00",
      "2024-07-01 08:00:00.123456",
    ]);
  });

  test.each(["2024-11-03T05:45:00Z", "2024-11-03T06:45:00Z"])(
    "no write stores or compares with the ambiguous %s",
    async (time) => {
      for (const write of [
        `createVisit(input: { id: 6, at: "${time}" }) { id }`,
        `updateVisits(updates: [{ id: 1, input: { at: "${time}" } }]) { affectedCount }`,
        `deleteVisitsWhere(where: { at: { lt: "${time}" } }) { affectedCount }`,
        `deleteVisitsWhere(where: { at: { notIn: ["${time}"] } }) { affectedCount }`,
      ])
        expect(await api.error(`mutation { ${write} }`)).toMatchObject({
          code: "BAD_USER_INPUT",
          message: expect.stringContaining("the clocks of America/New_York show this time twice"),
        });
      expect(await storedColumn(api, "select id from visit order by id")).toEqual([1, 2, 3, 4, 5]);
    },
  );

  test("a row that holds an ambiguous time can be saved as it was read", async () => {
    const input = 'at: "2024-11-03T05:30:00Z"';
    await api.data(`mutation {
      updateVisit(id: 2, input: { ${input} }) { id }
      upsertVisits(inputs: [{ id: 2, ${input} }]) { affectedCount }
    }`);
    for (const write of [
      `updateVisit(id: 1, input: { ${input} }) { id }`,
      'updateVisit(id: 2, input: { at: "2024-11-03T06:30:00Z" }) { id }',
      `upsertVisit(input: { id: 6, ${input} }) { id }`,
      `createVisits(inputs: [{ id: 6, ${input} }], skipDuplicates: true) { affectedCount }`,
      `updateVisitsWhere(where: { id: { in: [1, 2] } }, input: { ${input} }) { affectedCount }`,
    ])
      expect((await api.error(`mutation { ${write} }`)).message).toContain("show this time twice");
    expect(await storedColumn(api, "select id from visit where at = '2024-11-03 01:30:00'")).toEqual([2]);
  });

  test("a role's condition with no offset is a time on the zone's clocks", async () => {
    const reader = await api.another({
      database: { instants: true, timeZone: "America/New_York" },
      auth: { authenticate: () => ({ role: "reader" }) },
      roles: { reader: { visit: { read: { where: { at: { lt: "2024-11-03 06:30:00" } } } } } },
    });
    expect(await idsOf(reader, "visits", "limit: 9")).toEqual([1, 2, 3, 4]);
  });

  test("a stored time that the clocks skip is an error", async () => {
    await api.sql("insert into visit values (6, '2024-03-10 02:30:00')");
    expect(await api.error("{ visits { at } }")).toMatchObject({
      message: "visit.at holds a value that is not a time on the clocks of America/New_York.",
      hint: expect.stringContaining('at: { type: "LocalDateTime" }'),
    });
  });
});

test("a column's type decides over `instants`, and a codec keeps the zoneless text", async () => {
  const codec = { read: (time) => `${time.replace(" ", "T")}+01:00`, write: (time) => time.slice(0, 19) };
  const api = await serve(
    `create table t (id int primary key, a timestamp, b timestamp, c timestamp);
    insert into t values (1, '2024-01-01 08:00:00', '2024-01-01 08:00:00', '2024-01-01 08:00:00')`,
    {
      database: { timeZone: "Asia/Shanghai" },
      tables: { t: { columns: { a: { type: "DateTime" }, c: { type: "DateTime", codec } } } },
    },
  );
  const expected = {
    t: { a: "2024-01-01T00:00:00Z", b: "2024-01-01T08:00:00", c: "2024-01-01T08:00:00+01:00" },
  };
  expect(await api.data("{ t(id: 1) { a b c } }")).toEqual(expected);
  const instants = await api.another({
    database: { timeZone: "Asia/Shanghai", instants: true },
    tables: { t: { columns: { b: { type: "LocalDateTime" }, c: { type: "DateTime", codec } } } },
  });
  expect(await instants.data("{ t(id: 1) { a b c } }")).toEqual(expected);
  expect(
    await idsOf(instants, "ts", 'where: { a: { lte: "9999-12-31T23:59:59Z", gte: "0001-01-01T00:00:00Z" } }'),
  ).toEqual([1]);
});

test("instants take fills, and serve as a version and as a soft-delete marker", async () => {
  const api = await serve(
    "create table post (id int primary key, title text, created_at timestamp, updated_at timestamp, deleted_at timestamp)",
    { database: { timeZone: "Asia/Shanghai", instants: true }, tables: { post: { version: "updated_at" } } },
  );
  const { createPost } = await api.data("mutation { createPost(input: { id: 1 }) { createdAt updatedAt } }");
  expect(Math.abs(Date.parse(createPost.createdAt) - Date.now())).toBeLessThan(600_000);
  const [clock] = await clocks(api, "created_at", "post");
  expect(Date.parse(`${clock.replace(" ", "T")}+08:00`)).toBe(Date.parse(createPost.createdAt));

  const remove = `mutation { deletePost(id: 1, expectedVersion: "${createPost.updatedAt}") { id } }`;
  await api.data(remove);
  const { posts } = await api.data("{ posts(deleted: ONLY) { updatedAt deletedAt } }");
  expect(posts[0].updatedAt).not.toBe(createPost.updatedAt);
  expect(Math.abs(Date.parse(posts[0].deletedAt) - Date.now())).toBeLessThan(600_000);
});

test("lists of instants, and times that are infinite or BC, convert too", needs("arrays"), async () => {
  const api = await serve("create table t (id int primary key, times timestamp[])", {
    database: { timeZone: "Asia/Shanghai", instants: true },
  });
  const times = ["2024-01-01T00:00:00Z", null, "infinity", "0001-12-31T20:00:00Z BC"];
  expect(
    await api.data("mutation ($times: [DateTime]) { createT(input: { id: 1, times: $times }) { times } }", {
      times,
    }),
  ).toEqual({ createT: { times } });
  expect(await storedColumn(api, "select times::text from t")).toEqual([
    '{"2024-01-01 08:00:00",NULL,infinity,"0001-01-01 04:05:43"}',
  ]);
  expect(await idsOf(api, "ts", 'where: { times: { contains: ["2024-01-01T00:00:00Z"] } }')).toEqual([1]);
  const ambiguous = 'mutation { updateT(id: 1, input: { times: ["1991-09-14T16:30:00Z"] }) { id } }';
  expect((await api.error(ambiguous)).message).toContain("show this time twice");
});
