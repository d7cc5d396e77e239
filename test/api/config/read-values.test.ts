import { describe, expect, test } from "vitest";
import { serve, serveShared } from "../../support/api.js";
import { given, has, skipWithout } from "../../support/capabilities.js";
import { ascending } from "../../support/differences.js";
import { fieldsOf, idsOf, walk } from "./notes.js";

const hex = { read: (number) => number.toString(16), write: (text) => Number.parseInt(text, 16) };
const arrays = has("arrays");
const api = serveShared(
  `create table shop (id int primary key);
  create table sale (id int primary key, shop_id int references shop, kind smallint, grade char(3),
    colour int, paid int, units bigint, serial int, rate numeric(4, 1), day date);
  insert into shop values (1);
  insert into sale values
    (1, 1, 2, 'A', 255, 1, 2000000000, 10, 1, '2024-02-01'),
    (2, 1, 1, 'B', 16, 0, 2000000000, 9, 2, '2024-01-01'),
    (3, 1, null, null, null, null, null, null, null, null),
    (4, 1, 2, 'A', 255, 1, 1, 100, 3, '2024-03-01');
  ${given(
    "arrays",
    `alter table sale add kinds int[], add colours int[];
    update sale set kinds = '{1,2}', colours = '{10,null}' where id = 1; update sale set kinds = '{}' where id = 2;
    update sale set kinds = '{2}', colours = '{11}' where id = 4`,
  )}`,
  {
    tables: {
      sale: {
        columns: {
          kind: { enum: { TRADE: 2, WHOLESALE: 1 } },
          grade: { enum: { GOOD: "A", FAIR: "B" } },
          colour: { type: "String", codec: hex },
          ...(arrays && {
            kinds: { enum: { TRADE: 2, WHOLESALE: 1 } },
            colours: { type: "String", codec: hex },
          }),
          paid: { type: "Boolean" },
          units: { type: "Int" },
          serial: { type: "String" },
          rate: { type: "Int" },
          day: { type: "String" },
        },
      },
    },
  },
);

test("a mapped value reads the same at any depth", async () => {
  const row = {
    kind: "TRADE",
    grade: "GOOD",
    colour: "ff",
    ...(arrays && { kinds: ["WHOLESALE", "TRADE"], colours: ["a", null] }),
    paid: true,
    units: 2000000000,
    serial: "10",
    rate: 1,
    day: "2024-02-01",
  };
  const fields = Object.keys(row).join(" ");
  const nulls = Object.fromEntries(Object.keys(row).map((name) => [name, null]));
  expect(
    await api.data(`{ one: sale(id: 1) { ${fields} } none: sale(id: 3) { ${fields} }
      shops { sales(limit: 1) { ${fields} } } }`),
  ).toEqual({ one: row, none: nulls, shops: [{ sales: [row] }] });
});

test.each([
  ["kind: { eq: TRADE }", [1, 4]],
  ["kind: { notIn: [TRADE] }", [2]],
  ["kind: { gt: WHOLESALE }", [1, 4]],
  ["grade: { in: [FAIR] }", [2]],
  ["kinds: { contains: [WHOLESALE] }", [1], "arrays"],
  ['colour: { eq: "ff" }', [1, 4]],
  ['colour: { in: ["10"] }', [2]],
  ["colour: { isNull: true }", [3]],
  ['colours: { overlaps: ["b"] }', [4], "arrays"],
  ["paid: { eq: false }", [2]],
  ["units: { lt: 2 }", [4]],
  ['serial: { eq: "9" }', [2]],
  ['serial: { startsWith: "10" }', [1, 4]],
  ['serial: { ieq: "9" }', [2]],
  ["rate: { between: { from: 2, to: 3 } }", [2, 4]],
  ['day: { contains: "-02-" }', [1]],
  ['day: { gt: "2024-02-01" }', [4]],
])("where %s", async (where, ids, need) => {
  skipWithout(need);
  expect(await idsOf(api, `sales(where: { ${where} })`)).toEqual(ids);
});

test.each([
  ["kind", [2, 1, 4]],
  ["grade", [1, 4, 2]],
  ["paid", [2, 1, 4]],
  ["units", [4, 1, 2]],
  ["serial", [2, 1, 4]],
])("%s sorts and pages by what is stored", async (field, valued) => {
  const ids = ascending(valued, [3]);
  const order = `orderBy: [{ ${field}: ASC }]`;
  expect(await idsOf(api, `sales(${order})`)).toEqual(ids);
  expect(await walk(api, "salesConnection", order)).toEqual(ids);
});

describe("aggregates and groups", () => {
  test("a sum may outgrow the overriding type, and an average keeps its fraction", async () => {
    const { salesAggregate } = await api.data(`{ salesAggregate(where: { id: { lt: 3 } }) {
      sum { units } avg { rate } max { units grade serial } countDistinct { kind colour } } }`);
    expect(salesAggregate).toEqual({
      sum: { units: "4000000000" },
      avg: { rate: expect.stringMatching(/^1\.50*$/) },
      max: { units: 2000000000, grade: "FAIR", serial: "10" },
      countDistinct: { kind: 2, colour: 2 },
    });
  });

  test("codes are not added up, and a column with a codec is not sorted", () => {
    expect(fieldsOf(api, "SaleSumValues").filter((name) => /kind|colour|paid/.test(name))).toEqual([]);
    expect(fieldsOf(api, "SaleOrderBy")).not.toContain("colour");
  });

  test("group keys and having speak in names", async () => {
    const { salesGrouped } = await api.data(`{ salesGrouped(by: [kind, colour, paid],
      having: { max: { grade: { in: [GOOD, FAIR] } } }, orderBy: [{ key: { kind: DESC } }]) {
      key { kind colour paid } count } }`);
    expect(salesGrouped).toEqual([
      { key: { kind: "TRADE", colour: "ff", paid: true }, count: 2 },
      { key: { kind: "WHOLESALE", colour: "10", paid: false }, count: 1 },
    ]);
  });
});

test.each([
  ["smallint", "3", { enum: { RETAIL: 1 } }],
  ["bigint", "3000000000", { type: "Int" }],
  ["bigint", "9007199254740993", { type: "SafeInt" }],
  ["numeric(4, 1)", "1.5", { type: "BigInt" }],
  ["numeric(30, 20)", "1.00000000000000000001", { type: "Int" }, "long decimals"],
  ["int", "2", { type: "Boolean" }],
  ["text", "'{'", { type: "JSON" }],
])("a stored %s of %s under %j is an error that names the column", async (type, value, settings, need) => {
  skipWithout(need);
  const own = await serve(
    `create table cell (id int primary key, v ${type}); insert into cell values (1, ${value})`,
    {
      tables: { cell: { columns: { v: settings } } },
    },
  );
  expect((await own.error("{ cells { v } }")).message).toContain("cell.v");
});

test("decimal codes match whatever scale the column stores", async () => {
  const own = await serve("create table tax (id int primary key, rate numeric(4, 2))", {
    tables: { tax: { columns: { rate: { enum: { NONE: 0, LOW: 5.5 } } } } },
  });
  expect(
    await own.data(
      "mutation { createTaxes(inputs: [{ id: 1, rate: NONE }, { id: 2, rate: LOW }]) { nodes { rate } } }",
    ),
  ).toEqual({ createTaxes: { nodes: [{ rate: "NONE" }, { rate: "LOW" }] } });
});

test("a key with a codec serves look-ups, node ids, cursors, links and writes", async () => {
  const coded = { type: "String", codec: hex };
  const own = await serve(
    `create table box (id int primary key, size int); create table toy (id int primary key, box_id int references box);
    insert into box values (10, 1), (255, 2)`,
    { tables: { box: { columns: { id: coded } }, toy: { columns: { box_id: coded } } } },
  );
  const { box } = await own.data('{ box(id: "ff") { _id } }');
  expect(await own.data(`{ node(_id: "${box._id}") { ... on Box { id } } }`)).toEqual({ node: { id: "ff" } });
  expect(await walk(own, "boxesConnection", "where: {}")).toEqual(["a", "ff"]);
  await own.data(`mutation {
    createToy(input: { id: 1, box: { connect: { id: "ff" } } }) { id }
    upsertBox(input: { id: "a", size: 5, toys: { create: [{ id: 2 }] } }) { id }
  }`);
  expect(await own.sql("select box_id, size from toy join box on box.id = box_id order by toy.id")).toEqual([
    { box_id: 255, size: 2 },
    { box_id: 10, size: 5 },
  ]);
});
