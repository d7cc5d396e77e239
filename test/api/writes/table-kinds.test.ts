import { describe, expect, test } from "vitest";
import { serve } from "../../support/api.js";
import { given, needs } from "../../support/capabilities.js";
import { ascending } from "../../support/differences.js";
import { serveSeeded, stored, storedColumn } from "../../support/seeded.js";

describe("a table with no key", () => {
  const api = serveSeeded(
    "create table entry (level int, line text)",
    "insert into entry values (1, 'a'), (1, 'a'), (2, 'b')",
  );

  test("offers only the writes that need none", () => {
    expect(Object.keys(api.gateway.schema.getMutationType().getFields()).sort()).toEqual([
      "createEntries",
      "createEntry",
      "deleteEntriesWhere",
      "updateEntriesWhere",
    ]);
  });

  test("creates rows, and writes each of two equal rows once", async () => {
    expect(
      await api.data(`mutation {
      createEntries(inputs: [{ level: 3 }, {}]) { nodes { level } }
      updateEntriesWhere(where: { level: { eq: 1 } }, increment: { level: 10 }) { affectedCount nodes { level } }
      deleteEntriesWhere(where: { level: { eq: 2 } }) { nodes { line } } }`),
    ).toEqual({
      createEntries: { nodes: [{ level: 3 }, { level: null }] },
      updateEntriesWhere: { affectedCount: 2, nodes: [{ level: 11 }, { level: 11 }] },
      deleteEntriesWhere: { nodes: [{ line: "b" }] },
    });
    expect(await storedColumn(api, "select level from entry order by 1")).toEqual(
      ascending([3, 11, 11], [null]),
    );
  });

  test("keeps to atMost", async () => {
    expect(
      await api.error("mutation { deleteEntriesWhere(all: true, atMost: 2) { affectedCount } }"),
    ).toMatchObject({ code: "LIMIT_EXCEEDED" });
    expect(await stored(api, "select * from entry")).toHaveLength(3);
  });
});

test("a NOT NULL unique key serves as the key of writes", async () => {
  const api = await serve(
    "create table unit (code text not null unique, size int); insert into unit values ('m', 1), ('km', 2)",
  );
  await api.data(
    'mutation { upsertUnit(input: { code: "km", size: 1000 }) { size } deleteUnit(code: "m") { size } }',
  );
  expect(await stored(api, "select * from unit")).toEqual([["km", 1000]]);
});

describe("a partitioned table", needs("partitions"), () => {
  const api = serveSeeded(
    `create table sale (id int, yr int, total int not null check (total >= 0), primary key (id, yr)) partition by list (yr);
     create table sale_23 partition of sale for values in (2023);
     create table sale_24 (total int not null constraint sale_total_check check (total >= 0), yr int not null, id int not null);
     alter table sale attach partition sale_24 for values in (2024);
     create table refund (id int primary key, sale_id int, yr int, foreign key (sale_id, yr) references sale)`,
    "insert into sale values (1, 2023, 5), (1, 2024, 6); insert into refund values (7, 1, 2024)",
  );
  const sales = () => stored(api, "select * from sale order by yr, id");

  test.each(["deleteSale(id: 1, yr: 2023)", "deleteSalesWhere(where: { total: { eq: 5 } })"])(
    "%s spares the row at the same place in another partition",
    async (field) => {
      await api.data(`mutation { ${field} { __typename } }`);
      expect(await sales()).toEqual([[1, 2024, 6]]);
    },
  );

  test("moves a row between partitions, and upserts across them", async () => {
    const data = await api.data(`mutation {
      updateSale(id: 1, yr: 2023, input: { id: 2, yr: 2024 }) { id yr total }
      upsertSales(inputs: [{ id: 1, yr: 2024, total: 60 }, { id: 1, yr: 2023, total: 50 }]) { nodes { total } } }`);
    expect(data).toEqual({
      updateSale: { id: 2, yr: 2024, total: 5 },
      upsertSales: { nodes: [{ total: 60 }, { total: 50 }] },
    });
    expect(await sales()).toEqual([
      [1, 2023, 50],
      [1, 2024, 60],
      [2, 2024, 5],
    ]);
  });

  test.each([
    ["createSale(input: { id: 1, yr: 2024, total: 1 })", { code: "UNIQUE_VIOLATION", fields: ["id", "yr"] }],
    ["createSale(input: { id: 2, yr: 2024, total: -1 })", { code: "CHECK_VIOLATION", fields: ["total"] }],
    [
      "updateSale(id: 1, yr: 2024, input: { total: null })",
      { code: "NOT_NULL_VIOLATION", fields: ["total"] },
    ],
    [
      "createSales(inputs: [{ id: 2, yr: 2024, total: 1 }, { id: 2, yr: 1999, total: 1 }])",
      { code: "CHECK_VIOLATION", index: 1 },
    ],
    ["deleteSale(id: 1, yr: 2024)", { code: "FOREIGN_KEY_VIOLATION" }],
    [
      "createRefund(input: { id: 8, saleId: 5, yr: 2024 })",
      { code: "FOREIGN_KEY_VIOLATION", fields: ["saleId", "yr"] },
    ],
  ])("%s fails in the parent's terms", async (field, error) => {
    expect(await api.error(`mutation { ${field} { __typename } }`)).toMatchObject(error);
  });
});

describe("an inherited table, whose key does not cover its children", needs("inherited tables"), () => {
  const api = serveSeeded(
    "create table city (id int primary key, name text); create table capital (state text) inherits (city)",
    "insert into city values (1, 'plain'), (2, 'other'); insert into capital values (1, 'twin', 'x'), (3, 'seat', 'y')",
  );
  const names = () => storedColumn(api, "select name from city order by name");

  test.each([
    'updateCity(id: 1, input: { name: "x" })',
    "deleteCity(id: 1)",
    'upsertCity(input: { id: 1, name: "x" })',
  ])("%s does not write two rows", async (field) => {
    expect(await api.error(`mutation { ${field} { id } }`)).toMatchObject({ code: "UNSAFE_WRITE" });
    expect(await names()).toEqual(["other", "plain", "seat", "twin"]);
  });

  test("a filter reaches the rows that match, not all that share their key", async () => {
    expect(
      await api.data(
        'mutation { deleteCitiesWhere(where: { name: { in: ["twin", "seat"] } }) { affectedCount } }',
      ),
    ).toEqual({ deleteCitiesWhere: { affectedCount: 2 } });
    expect(await names()).toEqual(["other", "plain"]);
  });

  test("a child's row is written through the parent", async () => {
    await api.data('mutation { updateCity(id: 3, input: { name: "x" }) { id } }');
    expect(await storedColumn(api, "select name from capital where id = 3")).toEqual(["x"]);
  });
});

test("views, and operations that the config leaves out, have no mutations", async () => {
  const api = await serve(
    `create table note (id int primary key); create view recent as table note;
    ${given("materialized views", "create materialized view saved as table note")}`,
    { tables: { note: { operations: ["read", "create"] } } },
  );
  expect(Object.keys(api.gateway.schema.getMutationType().getFields()).sort()).toEqual([
    "createNote",
    "createNotes",
  ]);
});
