import { describe, expect, test } from "vitest";
import { claim } from "../../../src/index.js";
import { serve, serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";
import { analyze, expectIndexSearch, idsOf, walk } from "./reading.js";

const epochMs = { stored: "epochMs" };
const epochSeconds = { stored: "epochSeconds" };

describe.each([
  ["no index", ""],
  ["an index", "create index event_ms on event (ms); create index event_seconds on event (seconds)"],
  ["an index that it does not lead", "create index event_kind on event (kind, ms, seconds)"],
])("an epoch with %s", (_, indexes) => {
  const api = serveSeeded(
    `create table event (id int primary key, kind int, ms bigint, seconds int); ${indexes}`,
    `insert into event values (1, 1, 1710054000250, 1710054000), (2, 1, -1, -1), (3, 1, 1710043199999, 1710043199),
      (4, 1, null, null), (5, 1, 0, 0)`,
    { tables: { event: { columns: { ms: epochMs, seconds: epochSeconds } } } },
  );

  test("is read, sorted and walked as a time", async () => {
    const { events } = await api.data("{ events(orderBy: [{ ms: ASC_NULLS_LAST }]) { ms seconds } }");
    expect(events.map(Object.values)).toEqual([
      ["1969-12-31T23:59:59.999Z", "1969-12-31T23:59:59Z"],
      ["1970-01-01T00:00:00Z", "1970-01-01T00:00:00Z"],
      ["2024-03-10T03:59:59.999Z", "2024-03-10T03:59:59Z"],
      ["2024-03-10T07:00:00.25Z", "2024-03-10T07:00:00Z"],
      [null, null],
    ]);
    expect(await walk(api, "eventsConnection", "[{ ms: DESC_NULLS_LAST }]")).toEqual([1, 3, 5, 2, 4]);
    expect(await walk(api, "eventsConnection", "[{ seconds: ASC_NULLS_FIRST }]")).toEqual([4, 2, 5, 3, 1]);
  });

  test("is filtered exactly, also by a time that it cannot hold", async () => {
    for (const [where, ids] of [
      ['ms: { eq: "2024-03-10T15:00:00.250+08:00" }', [1]],
      ['ms: { in: ["1970-01-01T00:00:00Z", "2024-03-10T07:00:00.2501Z"] }', [5]],
      ['ms: { gte: "2024-03-10T07:00:00.2501Z" }', []],
      ['ms: { lt: "2024-03-10T07:00:00.2501Z" }', [1, 2, 3, 5]],
      ['seconds: { eq: "2024-03-10T07:00:00.5Z" }', []],
      ['seconds: { ne: "2024-03-10T07:00:00.5Z" }', [1, 2, 3, 5]],
      ['seconds: { between: { from: "1969-12-31T23:59:59.5Z", to: "9999-12-31T23:59:59Z" } }', [1, 3, 5]],
      ['not: { seconds: { gt: "1970-01-01T00:00:00Z" } }', [2, 5]],
      ["ms: { isNull: true }", [4]],
    ])
      expect([where, await idsOf(api, "events", `where: { ${where} }`)]).toEqual([where, ids]);
  });

  test("is aggregated and bucketed", async () => {
    expect(
      await api.data(`{
        all: eventsAggregate { min { ms } max { seconds } }
        days: eventsGrouped(by: [ms], bucket: { ms: DAY }, timeZone: "America/New_York", where: { id: { ne: 4 } }) { key { ms } count }
        years: eventsGrouped(by: [seconds], bucket: { seconds: YEAR }, having: { max: { ms: { lt: "2000-01-01T00:00:00Z" } } }) { key { seconds } }
      }`),
    ).toEqual({
      all: { min: { ms: "1969-12-31T23:59:59.999Z" }, max: { seconds: "2024-03-10T07:00:00Z" } },
      days: [
        { key: { ms: "1969-12-31T05:00:00Z" }, count: 2 },
        { key: { ms: "2024-03-09T05:00:00Z" }, count: 1 },
        { key: { ms: "2024-03-10T05:00:00Z" }, count: 1 },
      ],
      years: [{ key: { seconds: "1969-01-01T00:00:00Z" } }, { key: { seconds: "1970-01-01T00:00:00Z" } }],
    });
  });

  test("is written as a number on every path", async () => {
    await api.data(`mutation {
      createEvent(input: { id: 6, ms: "2001-09-09T01:46:40.001Z" }) { ms }
      createEvents(inputs: [{ id: 7, seconds: "2001-09-09T01:46:40Z" }, { id: 8, ms: "1970-01-01T00:00:08Z" }]) { affectedCount }
      updateEvents(updates: [{ id: 1, input: { ms: "1970-01-01T00:00:01Z" } }, { id: 2, input: { ms: null } }]) { affectedCount }
      upsertEvent(input: { id: 3, ms: "1970-01-01T00:00:03Z" }) { ms }
      updateEventsWhere(where: { seconds: { eq: "1970-01-01T00:00:00Z" } }, input: { ms: "1970-01-01T00:00:05Z" }) { affectedCount }
    }`);
    expect(await storedColumn(api, "select ms from event order by id")).toEqual([
      "1000",
      null,
      "3000",
      null,
      "5000",
      "1000000000001",
      null,
      "8000",
    ]);
    expect(await storedColumn(api, "select seconds from event where id = 7")).toEqual([1000000000]);
    for (const input of [
      'ms: "2024-01-01T00:00:00.0001Z"',
      'seconds: "2024-01-01T00:00:00.5Z"',
      'ms: "infinity"',
    ])
      expect(await api.error(`mutation { createEvent(input: { id: 9, ${input} }) { id } }`)).toMatchObject({
        code: "BAD_USER_INPUT",
      });
  });

  test("fails, and takes no write, when it holds a count of another unit", async () => {
    await api.sql("insert into event (id, kind, ms) values (9, 1, 1710054000250000)");
    const failure = {
      code: "INTERNAL",
      message: "event.ms holds a value that is not a time in whole milliseconds since 1970.",
      hint: expect.stringContaining('tables: { event: { columns: { ms: { stored: "epochMs" } } } }'),
    };
    expect(await api.error("{ events { ms } }")).toEqual(failure);
    for (const where of ['ms: { gt: "2030-01-01T00:00:00Z" }', 'not: { ms: { lt: "2030-01-01T00:00:00Z" } }'])
      expect(
        await api.error(`mutation { deleteEventsWhere(where: { ${where} }) { affectedCount } }`),
      ).toEqual(failure);
    expect(await api.error("mutation { updateEvent(id: 9, input: { kind: 2 }) { ms } }")).toEqual(failure);
    expect(await storedColumn(api, "select kind from event where id = 9")).toEqual([1]);
  });
});

test("an epoch takes fills, and serves as a version and as a soft-delete marker", async () => {
  const api = await serve(
    `create table post (id int primary key, title text, created_at bigint, updated_at int not null,
      deleted_at bigint not null default 0)`,
    {
      tables: {
        post: {
          version: "updated_at",
          softDelete: { column: "deleted_at", live: 0, deleted: { from: "clock" } },
          columns: { created_at: epochMs, updated_at: epochSeconds, deleted_at: epochMs },
        },
      },
    },
  );
  const { createPost } = await api.data("mutation { createPost(input: { id: 1 }) { createdAt updatedAt } }");
  const [[created, version, marker]] = await stored(
    api,
    "select created_at, updated_at, deleted_at from post",
  );
  expect(Math.abs(created - Date.now())).toBeLessThan(600_000);
  expect([Date.parse(createPost.createdAt), version, marker]).toEqual([
    Number(created),
    Math.floor(created / 1000),
    "0",
  ]);

  const update = `mutation { updatePost(id: 1, expectedVersion: "${createPost.updatedAt}", input: { title: "a" }) { updatedAt } }`;
  const { updatePost } = await api.data(update);
  expect(Date.parse(updatePost.updatedAt)).toBeGreaterThan(version * 1000);
  expect(await api.error(update)).toMatchObject({
    code: "VERSION_CONFLICT",
    currentVersion: updatePost.updatedAt,
  });

  await api.data(`mutation { deletePost(id: 1, expectedVersion: "${updatePost.updatedAt}") { id } }`);
  expect(Number((await storedColumn(api, "select deleted_at from post"))[0])).toBeGreaterThanOrEqual(
    Number(created),
  );
  expect(await api.data("{ posts { id } }")).toEqual({ posts: [] });
});

test("an index does not hide counts of another unit from a filter", async () => {
  const api = await serve(
    `create table token (id int primary key, expires bigint); create index token_expires on token (expires);
    insert into token select n, 1700000000000 + n from generate_series(1, 900) n`,
    { tables: { token: { columns: { expires: epochSeconds } } } },
  );
  await analyze(api, "token");
  for (const operator of ["lt", "eq", "in"]) {
    const where = `where: { expires: { ${operator}: "2023-11-14T22:13:20Z" } }`;
    for (const query of [
      `{ tokens(${where}) { id } }`,
      `mutation { deleteTokensWhere(${where}) { affectedCount } }`,
    ])
      expect((await api.error(query)).message).toBe(
        "token.expires holds a value that is not a time in whole seconds since 1970.",
      );
  }
});

test("a table with no key takes filtered writes by its indexed forms", async () => {
  const api = await serve(
    `create table hit (ms bigint, flag char(1), n int); create index hit_ms on hit (ms); create index hit_flag on hit (flag);
    insert into hit values (1000, 'Y', 0), (2000, 'Y', 0), (1000, 'N', 0)`,
    { tables: { hit: { columns: { ms: epochMs, flag: { stored: { true: "Y", false: "N" } } } } } },
  );
  await api.data(`mutation {
    updateHitsWhere(where: { ms: { gt: "1970-01-01T00:00:01Z" } }, input: { n: 1 }) { affectedCount }
    deleteHitsWhere(where: { flag: { eq: false } }) { affectedCount }
  }`);
  expect(await stored(api, "select flag, n from hit order by ms")).toEqual([
    ["Y", 0],
    ["Y", 1],
  ]);
});

test("a role's condition compares each caller's claim with an epoch", async () => {
  const api = await serve(
    "create table event (id int primary key, at int); insert into event values (1, 10), (2, 11), (3, 12)",
    {
      auth: { authenticate: ({ headers }) => ({ role: "reader", ...JSON.parse(headers.get("claims")) }) },
      roles: { reader: { event: { read: { where: { at: { gte: claim("since") } } } } } },
      tables: { event: { columns: { at: epochSeconds } } },
    },
  );
  for (const [since, ids] of [
    [11, [2, 3]],
    ["1970-01-01T00:00:12Z", [3]],
    ["1970-01-01T00:00:10Z", [1, 2, 3]],
  ]) {
    const { events } = await api.data(
      "{ events { id } }",
      {},
      { headers: { claims: JSON.stringify({ since }) } },
    );
    expect([since, events.map(({ id }) => id)]).toEqual([since, ids]);
  }
  const finer = { headers: { claims: '{ "since": "1970-01-01T00:00:11.5Z" }' } };
  expect(await api.error("{ events { id } }", {}, finer)).toMatchObject({ code: "FORBIDDEN" });
});

test("a cursor from before a column had a form still leads to the next row", async () => {
  const api = await serve(
    "create table event (id int primary key, ms bigint); insert into event values (1, 2000), (2, 1000)",
  );
  const page = (after) =>
    `{ page: eventsConnection(first: 1, orderBy: [{ ms: ASC }] ${after}) { nodes { id } pageInfo { endCursor } } }`;
  const { endCursor } = (await api.data(page(""))).page.pageInfo;
  const withForm = await api.another({ tables: { event: { columns: { ms: epochMs } } } });
  expect((await withForm.data(page(`after: "${endCursor}"`))).page.nodes).toEqual([{ id: 1 }]);
});

describe("a form that cannot work stops start-up", () => {
  const api = serveShared("create table t (id int primary key, name varchar(3), ratio float8, ms bigint)");
  test.each([
    [{ name: epochMs }, "name.stored", "needs a column of integers"],
    [
      { ratio: { stored: { true: 1, false: 0 } } },
      "ratio.stored",
      "Codes need a column of text, integers or an enum",
    ],
    [{ ms: { ...epochMs, type: "Int" } }, "ms.type", "is served as DateTime"],
    [{ ms: { ...epochMs, enum: { A: 1 } } }, "ms.stored", "cannot be combined with an enum"],
    [{ ms: { stored: { true: "t", false: "f" }, type: "String" } }, "ms.type", "is served as Boolean"],
    [{ name: { stored: { true: "yes", false: "never" } } }, "name.stored.false", "longer than 3 characters"],
    [{ name: { stored: { true: "y", false: "Y" } } }, "name.stored", "must differ"],
  ])("%j", (columns, path, reason) =>
    expect(api.another({ tables: { t: { columns } } })).rejects.toMatchObject({
      path: `tables.t.columns.${path}`,
      message: expect.stringContaining(reason),
    }),
  );
});

test("indexes serve columns in every form", async () => {
  const api = await serve(
    `create table log (id int primary key, ms bigint, at timestamp, flag char(1), note text);
    insert into log select n, n * 1000, '2024-01-01 00:00:00', 'N', 'some text' from generate_series(1, 900) n;
    insert into log values (0, 0, '2025-01-01 00:00:00', 'Y', '');
    create index log_ms on log (ms); create index log_at on log (at); create index log_flag on log (flag, ms)`,
    {
      explain: true,
      database: { instants: true, timeZone: "Europe/Paris" },
      tables: { log: { columns: { ms: epochMs, flag: { stored: { true: "Y", false: "N" } } } } },
    },
  );
  // SQLite keeps no counts by value, so with statistics it would expect either flag to match half of the rows.
  if (byDatabase({ sqlite: false, other: true })) await analyze(api, "log");
  for (const [where, index] of [
    ['ms: { lt: "1970-01-01T00:00:02.0001Z" }', "log_ms"],
    ['ms: { in: ["1970-01-01T00:00:02Z"] }', "log_ms"],
    ['at: { gte: "2024-06-01T00:00:00Z" }', "log_at"],
    ["flag: { eq: true }", "log_flag"],
    ["flag: { in: [true] }", "log_flag"],
  ])
    await expectIndexSearch(api, `{ logsAggregate(where: { ${where} }) { max { note } } }`, index);
  const latest =
    '{ logs(where: { ms: { lt: "1970-01-01T00:01:00Z" } }, orderBy: [{ ms: DESC }, { id: DESC }], limit: 2) { note } }';
  const sorts = /-> {2}Sort |filesort|"operation": "Sort|TEMP B-TREE FOR ORDER/;
  expect(await expectIndexSearch(api, latest, "log_ms")).not.toMatch(sorts);
  const flagged =
    "{ logs(where: { flag: { eq: false } }, orderBy: [{ ms: DESC }, { id: DESC }], limit: 2) { note } }";
  expect(await expectIndexSearch(api, flagged, "log_flag")).not.toMatch(sorts);
});
