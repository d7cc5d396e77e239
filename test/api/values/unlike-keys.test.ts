import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { byDatabase } from "../../support/capabilities.js";

// The parent's type and two keys, then the child's type and its spelling of the first key.
const postgresPairs = [
  ["bigint", ["1", "9007199254740993"], "smallint", "1"],
  ["smallint", ["1", "2"], "bigint", "1"],
  ["numeric", ["1.0", "1.4"], "integer", "1"],
  ["numeric", ["1.0", "2"], "numeric(5, 3)", "1.000"],
  ["float8", ["0", "1"], "float8", "-0"],
  ["float8", ["0.10000000149011612", "0.1"], "real", "0.1"],
  ["char(4)", ["ab", "abc"], "varchar(2)", "ab"],
  ["char(4)", ["ab", "abc"], "text", "ab"],
  ["text", ["ab", "abc"], "char(4)", "ab"],
  ["varchar(9)", ["ab", "abc"], "varchar(2)", "ab"],
  ['text collate "C"', ["ab", "abc"], "text", "ab"],
  ['text collate "C"', ["ab", "abc"], 'text collate "POSIX"', "ab"],
  ["timestamp", ["2024-01-01 00:00", "2024-01-01 10:00"], "date", "2024-01-01"],
  ["interval", ["1 day", "2 days"], "interval", "24 hours"],
  ["jsonb", ["1.0", "2"], "jsonb", "1"],
];

const pairs = byDatabase({
  postgres: postgresPairs,
  mysql: [
    ["varchar(9)", ["ab", "abc"], "varchar(2)", "AB"],
    ["varchar(9)", ["ab", "abc"], "char(4)", "áb"],
    ["numeric(5, 1)", ["1.0", "1.4"], "numeric(5, 1)", "1"],
  ],
  sqlite: [
    ["text collate nocase", ["ab", "abc"], "text", "AB"],
    ["bigint", ["1", "9007199254740993"], "smallint", "1"],
    ["numeric(5, 1)", ["1.0", "1.4"], "int", "1"],
  ],
}).map(([parent, keys, child, link], at) => ({ parent, keys, child, link, at }));

const api = serveShared(
  pairs
    .map(
      ({ parent, keys, child, link, at }) => `
  create table t${at}_box (id ${parent} primary key, n int);
  create table t${at}_item (n int primary key, t${at}_box_id ${child} references t${at}_box);
  insert into t${at}_box values ('${keys[0]}', 1), ('${keys[1]}', 2);
  insert into t${at}_item values (7, '${link}');`,
    )
    .join(""),
);

test.each(pairs)("a $child key finds the $parent row that its constraint accepted", async ({ at }) => {
  const [boxes, box, items] = ["Boxes", "Box", "Items"].map((name) => `t${at}${name}`);
  expect(
    await api.data(`{
    boxes: ${boxes}(orderBy: [{ n: ASC }]) { items: ${items} { n } total: ${items}Aggregate { count } }
    items: ${items} { box: ${box} { n } }
    filled: ${boxes}(where: { ${items}: { some: {} } }) { n }
  }`),
  ).toEqual({
    boxes: [
      { items: [{ n: 7 }], total: { count: 1 } },
      { items: [], total: { count: 0 } },
    ],
    items: [{ box: { n: 1 } }],
    filled: [{ n: 1 }],
  });
});
