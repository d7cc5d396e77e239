import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../support/api.js";
import { native } from "../support/database.js";

describe("times in many spellings", () => {
  // In the order of time, which is not that of the text.
  const spellings = [
    ["2024-03-10 01:00:00+05:30", "2024-03-09T19:30:00"],
    ["2024-03-10", "2024-03-10T00:00:00"],
    ["2024-03-10T08:00", "2024-03-10T08:00:00"],
    ["2024-03-10 09:00:00", "2024-03-10T09:00:00"],
    ["2024-03-10T09:00:00.000Z", "2024-03-10T09:00:00"],
    ["2024-03-10 09:00:00.000001", "2024-03-10T09:00:00.000001"],
    ["2024-03-10 11:00:00.99960+02", "2024-03-10T09:00:00.9996"],
    ["2024-03-09 23:00:00-1100", "2024-03-10T10:00:00"],
  ];
  const api = serveShared(
    native(`create table event (id integer primary key, at datetime); create index event_at on event (at);
      insert into event (at) values ${spellings.map(([text]) => `('${text}')`)}, (null)`),
  );
  const ids = async (args) => (await api.data(`{ events(${args}) { id } }`)).events.map(({ id }) => id);

  test("read and sort as times", async () => {
    const { events } = await api.data("{ events(orderBy: [{ at: ASC_NULLS_LAST }]) { at } }");
    expect(events.map(({ at }) => at)).toEqual([...spellings.map(([, wire]) => wire), null]);
  });

  test.each(spellings)("%s compares as %s", async (_, wire) => {
    const where = (holds) => spellings.flatMap(([, each], at) => (holds(each) ? at + 1 : []));
    expect(await ids(`where: { at: { eq: "${wire}" } }`)).toEqual(where((each) => each === wire));
    expect(await ids(`where: { at: { in: ["${wire}"] } }`)).toEqual(where((each) => each === wire));
    expect(await ids(`where: { at: { gt: "${wire}" } }`)).toEqual(where((each) => each > wire));
    expect(await ids(`where: { at: { lte: "${wire}" } }`)).toEqual(where((each) => each <= wire));
  });

  test("a cursor walks each row once", async () => {
    const seen = [];
    for (let after = null, more = true; more; ) {
      const { page } = await api.data(
        `query ($after: String) { page: eventsConnection(first: 1, after: $after, orderBy: [{ at: ASC }]) {
          nodes { id } pageInfo { endCursor hasNextPage } } }`,
        { after },
      );
      seen.push(page.nodes[0].id);
      ({ endCursor: after, hasNextPage: more } = page.pageInfo);
    }
    expect(seen).toEqual([9, 1, 2, 3, 4, 5, 6, 7, 8]);
  });

  test("a range uses the column's index", async () => {
    await api.data(`{ eventsAggregate(where: { at: { gte: "2024-03-10T00:00:00" } }) { count } }`);
    const plan = await api.sql(native(`explain query plan ${api.statements[0]}`));
    expect(plan.map(({ detail }) => detail).join()).toContain("event_at (at>?)");
  });
});

test("a time is stored as SQLite's functions write it, and one that they cannot read is refused", async () => {
  const api = await serve(
    native("create table t (id integer primary key, a timestamptz, b datetime, c date, d time)"),
  );
  await api.data(`mutation { createT(input: {
    a: "2024-01-01T00:30:00.250+01:00", b: "2024-01-01T08:00", c: "2024-01-01", d: "08:30" }) { id } }`);
  expect(await api.sql(native("select a, b, c, d from t"))).toEqual([
    { a: "2023-12-31 23:30:00.25", b: "2024-01-01 08:00:00", c: "2024-01-01", d: "08:30:00" },
  ]);
  for (const input of ['b: "infinity"', 'c: "0044-03-15 BC"', 'a: "9999-12-31T23:00:00-02:00"'])
    expect(await api.error(`mutation { createT(input: { ${input} }) { id } }`)).toMatchObject({
      code: "BAD_USER_INPUT",
    });
});

test("a number that is no epoch is not guessed at, and matches no delete", async () => {
  const api = await serve(
    native("create table log (id integer primary key, at datetime); insert into log values (1, 20240309)"),
  );
  const message = "log.at holds a value that is not of its declared type, datetime.";
  expect(await api.error("{ logs { at } }")).toMatchObject({ message });
  for (const where of ['at: { lt: "2000-01-01T00:00:00" }', 'not: { at: { gt: "2000-01-01T00:00:00" } }'])
    expect(
      await api.error(`mutation { deleteLogsWhere(where: { ${where} }) { affectedCount } }`),
    ).toMatchObject({ message });
  const asText = await api.another({ tables: { log: { columns: { at: { type: "String" } } } } });
  expect(await asText.data("{ logs { at } }")).toEqual({ logs: [{ at: "20240309" }] });
});

describe("buckets in a time zone", () => {
  const api = serveShared(native("create table visit (id integer primary key, at timestamptz)"));
  test.each([
    ["America/New_York", "DAY", "2024-03-11 03:59:59.999999", "2024-03-10T05:00:00Z"],
    ["America/New_York", "DAY", "2024-03-11 04:00:00", "2024-03-11T04:00:00Z"],
    ["America/New_York", "HOUR", "2024-11-03 05:30:00", "2024-11-03T05:00:00Z"],
    ["America/New_York", "HOUR", "2024-11-03 06:30:00", "2024-11-03T06:00:00Z"],
    ["America/Sao_Paulo", "DAY", "2018-11-04 12:00:00", "2018-11-04T03:00:00Z"],
    ["Asia/Kathmandu", "HOUR", "2024-01-01 00:00:00", "2023-12-31T23:15:00Z"],
    ["Europe/Paris", "WEEK", "2024-03-31 21:59:00", "2024-03-24T23:00:00Z"],
    ["Europe/Paris", "QUARTER", "2024-12-31 22:00:00", "2024-09-30T22:00:00Z"],
    ["Europe/Paris", "MONTH", "2500-07-15 00:00:00", "2500-06-30T22:00:00Z"],
    ["Pacific/Auckland", "YEAR", "2024-12-31 11:00:00", "2024-12-31T11:00:00Z"],
    ["Europe/Paris", "DAY", null, null],
  ])("%s: the %s of %s starts at %s", async (zone, unit, time, start) => {
    await api.sql(native("replace into visit values (1, ?)"), [time]);
    const query = `{ groups: visitsGrouped(by: [at], bucket: { at: ${unit} }, timeZone: "${zone}") { key { at } } }`;
    expect(await api.data(query)).toEqual({ groups: [{ key: { at: start } }] });
  });
});
