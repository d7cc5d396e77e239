import { describe, expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { has, skipWithout } from "../../support/capabilities.js";
import { literal, ownTypes } from "./column-types.js";
import { exact } from "./samples.js";

const wouldChange = [
  ["numeric(5, 2)", "1.005"],
  ["numeric(5, 2)", 0.001],
  ["numeric(5, 2)", "1e-3"],
  ["numeric(5, 2)", exact("1.0000000000000000000001")],
  ["numeric(5)", "1.5"],
  ["numeric(5, -2)", "150"],
  ["numeric(5, 2)[]", ["1.00", "1.005"]],
  ["money", "1.005"],
  ["retail_price", "1.005"],
  ["price[]", ["1.005"]],
  ["real", 16777217],
  ["real", 0.123456789],
  ["real", 1e-60],
  ["bigint", exact("9007199254740993")],
  ["bigint", 1.5],
  ["integer", 1.5],
  ["varchar(2)", "gbp"],
  ["varchar(2)", "gb "],
  ["varchar(2)[]", ["gbp"]],
  ["char(3)", "EURO"],
  ["code", "abcd"],
  ["name", "n".repeat(64)],
  ['"char"', "ab"],
  ["bit(4)", "10101"],
  ["bit(4)", "1"],
  ["bit(4)[]", ["10101"]],
  ["varbit(2)", "101"],
  ["timestamptz", "2024-01-01T00:00:00.1234567Z"],
  ["timestamptz(0)", "2024-01-01T00:00:00.5Z"],
  ["timestamp(3)", "2024-01-01T00:00:00.1234"],
  ["timestamp", "2024-01-01T00:00:00+02:00"],
  ["date", "2024-01-01T10:00:00"],
  ["time(0)", "08:30:00.5"],
  ["timetz(0)", "08:30:00.5+00"],
  ["interval", "PT0.0000001S"],
  ["interval(0)", "PT0.5S"],
  ["interval day", "P1DT1H"],
  ["interval year", "P13M"],
];

const notValues = [
  ["smallint", 32768],
  ["integer", 2147483648],
  ["integer", "1"],
  ["bigint", "9223372036854775808"],
  ["bigint", "1e3"],
  ["numeric(5, 2)", "1000"],
  ["numeric(5, 2)", "Infinity"],
  ["numeric", "1,5"],
  ["numeric", "1e999999"],
  ["money", "92233720368547758.08"],
  ["money", "NaN"],
  ["real", 1e39],
  ["float8", exact("1e400")],
  ["float8", "1.5"],
  ["text", "a\u0000b"],
  ["jsonb", { k: "a\u0000b" }],
  ["uuid", "not-a-uuid"],
  ["bytea", "***"],
  ["bytea", "AAAA\nAAAA"],
  ["timestamptz", "2024-01-01T00:00:00"],
  ["timestamptz", "now"],
  ["timestamptz", "294277-01-01T00:00:00Z"],
  ["timestamp", "2024-01-01T23:59:60"],
  ["date", "2023-02-29"],
  ["date", "0000-01-01"],
  ["date", "5000-01-01 BC"],
  ["time", "24:00:01"],
  ["interval", "1 day"],
  ["interval", "P99999999999Y"],
  ["rating", "NC_17"],
  ["int[][]", [[1], [2, 3]]],
  ["int[][]", [[]]],
  ["inet", "192.0.2.999"],
  ["int4range", "[5,1)"],
  ["point", "(1"],
  ["xml", "<a>"],
  ["spot", "(x,y)"],
  ["tsvector", "'open"],
];

/** The capability that a case needs: a type that not every database has, or a limit that not all of them set. */
function needOf(sql, value) {
  if (sql === "uuid") return "a uuid type";
  if (sql === "rating") return "enums";
  if (sql === "real") return "32-bit floats";
  if (/\\u0000/.test(JSON.stringify(value)) && sql === "jsonb") return "PostgreSQL's own types";
  if (/^time(stamp(tz)?)?\(/.test(sql)) return "times of a set precision";
  const isCommon =
    /^(numeric\(5(, 2)?\)|bigint|integer|(var)?char\(\d\)|float8|text|bytea|timestamp(tz)?|date|time)$/;
  return isCommon.test(sql) ? undefined : "PostgreSQL's own types";
}

const cases = [...wouldChange, ...notValues].map(([sql, value], at) => ({
  sql,
  value,
  field: `c${at}x`,
  need: needOf(sql, value),
}));
const columns = cases.filter(({ need }) => !need || has(need)).map(({ field, sql }) => `${field} ${sql}`);
const api = serveShared(`${ownTypes}
  create table item (id int primary key, other text, ${columns});
  insert into item (id) values (1)`);

describe.each([
  ["would be rounded or cut", cases.slice(0, wouldChange.length)],
  ["is none of its type", cases.slice(wouldChange.length)],
])("a value that %s", (_, group) => {
  test.each(group)("is refused by name: $value in $sql", async ({ sql, value, field, need }) => {
    skipWithout(need);
    const member = `other: "x", ${field}: ${literal(value, sql === "rating" ? "Rating" : "")}`;
    const input = { other: "x", [field]: value };
    const requests = [
      [`mutation { createItem(input: { id: 2, ${member} }) { id } }`],
      [`mutation { updateItemsWhere(all: true, input: { ${member} }) { affectedCount } }`],
      ["mutation ($input: ItemUpdateInput) { updateItem(id: 1, input: $input) { id } }", { input }],
      [
        "mutation ($inputs: [ItemCreateInput!]!) { createItems(inputs: $inputs) { affectedCount } }",
        { inputs: [{ id: 2 }, { id: 3, ...input }] },
      ],
      [
        "mutation ($input: ItemUpsertInput!) { upsertItem(input: $input) { id } }",
        { input: { id: 1, ...input } },
      ],
    ];
    await api.sql("delete from item");
    await api.sql("insert into item (id) values (1)");
    for (const request of requests) {
      const error = await api.error(...request);
      expect(error.code, `${request[0]} ${error.message}`).toBe("BAD_USER_INPUT");
      expect(`${error.message} ${error.fields}`, request[0]).toContain(field);
    }
    expect(await api.sql(`select id, other, ${field}::text as v from item`)).toEqual([
      { id: 1, other: null, v: null },
    ]);
  });
});
