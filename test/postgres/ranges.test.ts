import { describe, expect, test } from "vitest";
import { serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";

const whole = "{ from to fromInclusive toInclusive empty }";
const span = (from, to, ends = "[)") => ({
  from,
  to,
  fromInclusive: ends[0] === "[",
  toInclusive: ends[1] === "]",
  empty: false,
});
const empty = { ...span(null, null, "()"), empty: true };

describe("ranges as spans", needs("PostgreSQL's own types"), () => {
  const api = serveShared(
    `create type floatrange as range (subtype = float8);
    create type textrange as range (subtype = text);
    create table sample (id serial primary key, small int4range, big int8range, exact numrange, days daterange,
      instants tstzrange, clocks tsrange, floats floatrange, words textrange, several int4range[]);
    create table stay (id int primary key, nights int4range);
    insert into stay values (1, '[1,5)'), (2, '[4,9)'), (3, '[7,)'), (4, 'empty'), (5, null);
    create table slot (during int4range primary key, note text);
    insert into slot values ('[1,2)', 'a'), ('[2,3)', 'b')`,
    { richTypes: true },
  );
  const ids = async (filter) =>
    (await api.data(`{ stays(where: { nights: ${filter} }) { id } }`)).stays.map(({ id }) => id);

  test.each([
    ["small", span(1, 5), "[1,5)"],
    ["small", span(null, null, "()"), "(,)"],
    ["small", empty, "empty"],
    ["big", span("9007199254740993", null), "[9007199254740993,)"],
    ["exact", span("0.10", "1.000000000000000000001", "(]"), "(0.10,1.000000000000000000001]"],
    ["days", span("2024-02-29", "infinity"), "[2024-02-29,infinity)"],
    ["days", span("0044-03-15 BC", null), '["0044-03-15 BC",)'],
    [
      "instants",
      span("-infinity", "2024-01-01T00:00:00.000001Z", "[]"),
      '[-infinity,"2024-01-01 00:00:00.000001Z"]',
    ],
    ["clocks", span("2024-01-01T08:30:00", null, "()"), '("2024-01-01 08:30:00",)'],
    ["floats", span(0.30000000000000004, "Infinity"), "[0.30000000000000004,Infinity)"],
  ])("%s is written and read exactly as %j", async (field, value, stored) => {
    const { createSample } = await api.data(
      `mutation ($input: SampleCreateInput!) { createSample(input: $input) { id ${field} ${whole} } }`,
      { input: { [field]: value } },
    );
    expect(createSample[field]).toEqual(value);
    expect(
      await api.sql(`select ${field} = '${stored}' as same from sample where id = ${createSample.id}`),
    ).toEqual([{ same: true }]);
  });

  test("a selection picks members, under aliases and in a group's key", async () => {
    const data = await api.data(`{
      stays(where: { id: { in: [1, 5] } }) { nights { start: from __typename } }
      staysGrouped(by: [nights], where: { id: { eq: 3 } }) { key { nights { from to } } count } }`);
    expect(data).toEqual({
      stays: [{ nights: { start: 1, __typename: "IntSpan" } }, { nights: null }],
      staysGrouped: [{ key: { nights: { from: 7, to: null } }, count: 1 }],
    });
  });

  test("filters test a range's members", async () => {
    expect(await ids("{ contains: { from: 4, to: 5 } }")).toEqual([1, 2]);
    expect(await ids("{ containedBy: { from: 4 } }")).toEqual([2, 3, 4]);
    expect(await ids("{ overlaps: { from: 5, to: 7 } }")).toEqual([2]);
    expect(await ids("{ overlaps: { from: 5, to: 7, toInclusive: true } }")).toEqual([2, 3]);
    expect(await ids("{ containsValue: 2147483647 }")).toEqual([3]);
    expect(await ids("{ in: [{ empty: true }, { from: 1, to: 4, toInclusive: true }] }")).toEqual([1, 4]);
    await api.data(
      `{ samples(where: { days: { containsValue: "2024-03-01" }, floats: { containsValue: 1.5 } }) { id } }`,
    );
  });

  test.each([
    ["{ stays(where: { nights: { overlaps: { from: 5, to: 1 } } }) { id } }", "where.nights.overlaps"],
    ["{ stays(where: { nights: { in: [{ from: 5, to: 1 }] } }) { id } }", "where.nights.in"],
    ["{ stays(where: { nights: { eq: { from: 5, empty: true } } }) { id } }", "where.nights.eq"],
    ["mutation { createStay(input: { id: 9, nights: { from: 5, to: 1 } }) { id } }", "nights"],
    [
      "mutation { createStays(inputs: [{ id: 8 }, { id: 9, nights: { from: 5, to: 1 } }]) { affectedCount } }",
      "nights",
    ],
    [
      'mutation { createSample(input: { clocks: { from: "2024-01-01T00:00:00.1234567" } }) { id } }',
      "clocks",
    ],
  ])("%s is refused", async (query, argument) => {
    expect(await api.error(query)).toMatchObject({
      code: "BAD_USER_INPUT",
      message: expect.stringContaining(argument),
    });
  });

  test.each(["overlaps: { from: 1 }", "contains: { empty: true }"])(
    "%s cannot widen a write",
    async (filter) => {
      const error = await api.error(
        `mutation { deleteStaysWhere(where: { nights: { ${filter} } }) { affectedCount } }`,
      );
      expect(error.code).toBe("UNSAFE_WRITE");
    },
  );

  test("other ranges stay text, and cursors and node ids are the same without richTypes", async () => {
    const { words, several } = api.gateway.schema.getType("Sample").getFields();
    expect([String(words.type), String(several.type)]).toEqual(["String", "[String]"]);
    const query = "{ slotsConnection(first: 1) { nodes { _id } pageInfo { endCursor } } }";
    const plain = await api.another({});
    const page = await plain.data(query);
    expect(await api.data(query)).toEqual(page);
    const after = page.slotsConnection.pageInfo.endCursor;
    expect(
      await api.data(
        `{ slotsConnection(after: "${after}") { nodes { note } } slot(during: { from: 1, to: 2 }) { note } }`,
      ),
    ).toEqual({ slotsConnection: { nodes: [{ note: "b" }] }, slot: { note: "a" } });
    expect(await plain.data("{ stay(id: 1) { nights } }")).toEqual({ stay: { nights: "[1,5)" } });
  });

  test("a column's type switches it on alone, and hooks see spans", async () => {
    const seen = [];
    const hooks = {
      async beforeUpdate({ input }, context) {
        seen.push(input.nights, (await context.table("stay").byKey({ id: 1 })).nights);
      },
    };
    const own = await api.another({ tables: { stay: { columns: { nights: { type: "Range" } }, hooks } } });
    await own.data("mutation { updateStay(id: 1, input: { nights: { from: 1, to: 5 } }) { id } }");
    expect(seen).toEqual([{ from: 1, to: 5 }, span(1, 5)]);
    expect(own.gateway.schema.getType("DateSpan")).toBeUndefined();
    await expect(api.another({ tables: { stay: { columns: { id: { type: "Range" } } } } })).rejects.toThrow(
      /Range needs a PostgreSQL range/,
    );
  });
});
