import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { ascending } from "../../support/differences.js";
import { library } from "./library.js";

const api = serveShared(`${library}
  create table sale (id int primary key, units int, sold timestamptz, wall timestamp, day date);
  insert into sale values
    (1, 2147483647, '2024-03-31T23:30:00Z', '2024-03-31 23:30', '2024-03-31'),
    (2, 2147483647, '2024-04-01T00:30:00Z', '2024-04-01 00:30', '2024-04-01'),
    (3, 1, null, null, null)`);

describe("an aggregate", () => {
  const measures =
    "count countDistinct { pages } sum { pages price } avg { pages } min { price title } max { pages }";

  test("leaves NULLs out of every measure but the count", async () => {
    expect((await api.data(`{ booksAggregate { ${measures} } }`)).booksAggregate).toEqual({
      count: 6,
      countDistinct: { pages: 4 },
      sum: { pages: "950", price: "47.25" },
      avg: { pages: "190.0000000000000000" },
      min: { price: "1.00", title: "ash" },
      max: { pages: 300 },
    });
  });

  test("of no rows has counts of 0, and null for the rest", async () => {
    expect((await api.data(`{ booksAggregate(where: { or: [] }) { ${measures} } }`)).booksAggregate).toEqual({
      count: 0,
      countDistinct: { pages: 0 },
      sum: { pages: null, price: null },
      avg: { pages: null },
      min: { price: null, title: null },
      max: { pages: null },
    });
  });

  test("sums integers past their own range, and keeps times in their wire form", async () => {
    expect(
      (await api.data("{ salesAggregate { sum { units } min { sold wall day } } }")).salesAggregate,
    ).toEqual({
      sum: { units: "4294967295" },
      min: { sold: "2024-03-31T23:30:00Z", wall: "2024-03-31T23:30:00", day: "2024-03-31" },
    });
  });

  test("counts a row once, however many related rows match", async () => {
    const query = "{ booksAggregate(where: { tags: { some: {} } }) { count sum { pages } } }";
    expect((await api.data(query)).booksAggregate).toEqual({ count: 4, sum: { pages: "750" } });
  });
});

describe("groups", () => {
  test.each([
    ["", ascending(["1:3", "2:2"], ["null:1"])],
    ["where: { pages: { gte: 200 } }", ["1:2", "2:1"]],
    ["having: { count: { gt: 1 } }", ["1:3", "2:2"]],
    ['having: { sum: { pages: { lt: "600" } } }', ascending(["2:2"], ["null:1"])],
    [
      'having: { or: [{ avg: { price: { gt: "19.999" } } }, { min: { title: { eq: "fog" } } }] }',
      ascending(["2:2"], ["null:1"]),
    ],
    ["having: { not: { countDistinct: { price: { in: [1] } } } }", ["1:3"]],
    ["orderBy: [{ count: ASC }]", ["null:1", "2:2", "1:3"]],
    ["orderBy: [{ max: { pages: DESC } }, { key: { authorId: DESC } }]", ["2:2", "1:3", "null:1"]],
    ["orderBy: [{ key: { authorId: ASC_NULLS_FIRST } }], limit: 1, offset: 1", ["1:3"]],
    ["where: { or: [] }", []],
  ])("by author with (%s) are %j", async (args, expected) => {
    const { booksGrouped } = await api.data(
      `{ booksGrouped(by: [authorId] ${args}) { key { authorId } count } }`,
    );
    expect(booksGrouped.map(({ key, count }) => `${key.authorId}:${count}`)).toEqual(expected);
  });

  test("by several columns agree with SQL", async () => {
    const { booksGrouped } = await api.data(
      "{ booksGrouped(by: [price, authorId]) { key { authorId price } sum { pages } } }",
    );
    const rows = await api.sql(
      "select author_id, price as cost, sum(pages)::text from book group by price, author_id order by price, author_id",
    );
    expect(booksGrouped).toEqual(
      rows.map((row) => ({ key: { authorId: row.author_id, price: row.cost }, sum: { pages: row.sum } })),
    );
  });

  test.each([
    ["sold", "HOUR", "UTC", ["2024-03-31T23:00:00Z", "2024-04-01T00:00:00Z"]],
    ["sold", "DAY", "Europe/Paris", ["2024-03-31T22:00:00Z"]],
    ["sold", "WEEK", null, ["2024-03-25T00:00:00Z", "2024-04-01T00:00:00Z"]],
    ["sold", "MONTH", "America/New_York", ["2024-03-01T05:00:00Z"]],
    ["sold", "YEAR", null, ["2024-01-01T00:00:00Z"]],
    ["wall", "MONTH", "Asia/Tokyo", ["2024-03-01T00:00:00", "2024-04-01T00:00:00"]],
    ["day", "QUARTER", "America/New_York", ["2024-01-01", "2024-04-01"]],
  ])("by %s to the %s in %s start at %j", async (column, unit, zone, starts) => {
    const { salesGrouped } = await api.data(
      `query ($zone: String) { salesGrouped(by: [${column}], bucket: { ${column}: ${unit} }, timeZone: $zone) { key { start: ${column} } } }`,
      { zone },
    );
    expect(salesGrouped.map(({ key }) => key.start)).toEqual(ascending(starts, [null]));
  });

  test.each([
    ["by", "(by: []) { count }"],
    ["by", "(by: [day]) { key { units } }"],
    ["by", "(by: [day], orderBy: [{ key: { units: ASC } }]) { count }"],
    ["bucket", "(by: [units], bucket: { day: DAY }) { count }"],
    ["bucket", "(by: [day], bucket: { day: HOUR }) { count }"],
    ["timeZone", '(by: [sold], bucket: { sold: DAY }, timeZone: "Nowhere/Land") { count }'],
    ["having", "(by: [day], having: { count: { eq: null } }) { count }"],
  ])("refuse a bad %s: %s", async (name, rest) => {
    expect(await api.error(`{ salesGrouped${rest} }`)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining(`"${name}`),
    });
  });
});
