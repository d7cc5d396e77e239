import { describe, expect, test } from "vitest";
import { given } from "../../support/capabilities.js";
import { serveSeeded } from "../../support/seeded.js";

const api = serveSeeded(
  `create table shop (id int primary key, name text, size ${given("sequences", "serial", "int default 1")}, version int, updated_at timestamptz, deleted_at timestamptz);
   create table shelf (id int primary key, name text, shop_id int references shop, deleted_at timestamptz);
   create table jar (id ${given("a uuid type", "uuid", "serial")} primary key, shelf_id int references shelf);
   create table tag (id int primary key);
   create table shop_tag (shop_id int references shop on delete cascade, tag_id int references tag, primary key (shop_id, tag_id))`,
  `insert into shop (id, version) select g, 1 from generate_series(1, 100) g;
   insert into shelf (id, shop_id) select g, g from generate_series(1, 100) g;
   insert into tag values (1), (2);
   insert into shop_tag select g, 1 from generate_series(1, 100) g`,
  { tables: { shop: { softDelete: { column: "deleted_at", cascade: ["shelves"] } } } },
);

const result = "{ affectedCount nodes { id shelves { jars { id } } tags { id } } }";
const bulk = (field, argument, type, shown = result) =>
  `mutation ($rows: [${type}!]!) { written: ${field}(${argument}: $rows) ${shown} }`;
const create = bulk("createShops", "inputs", "ShopCreateInput");
const update = bulk("updateShops", "updates", "ShopUpdate");
const changing = (input) => (id) => ({ id, expectedVersion: 1, input: input(id) });
const filtered = (...fields) =>
  `mutation ($rows: [Int!]!) { ${fields.map((field, at) => `${at ? "" : "written:"} ${field} where: { id: { in: $rows } }) ${result}`).join(" ")} }`;

describe("the number of statements does not grow with the rows", () => {
  test.each([
    [
      "create with different columns",
      create,
      (id) => ({ id: id + 100, ...[{ name: "x" }, { size: 1 }, {}][id % 3] }),
    ],
    [
      "update with different columns",
      update,
      (id) => ({
        id,
        expectedVersion: 1,
        ...[{ input: { name: "x" } }, { increment: { size: 1 } }, { input: { size: 2 } }][id % 3],
      }),
    ],
    [
      "upsert",
      bulk("upsertShops", "inputs", "ShopUpsertInput"),
      (id) => (id % 2 ? { id, expectedVersion: 1 } : { id: id + 100 }),
    ],
    [
      "nested create",
      create,
      (id) => ({
        id: id + 100,
        tags: { connect: [{ id: 1 }], create: [{ id: id + 100 }] },
        shelves: { create: [{ id: id + 100, jars: { create: [{}, {}] } }] },
      }),
    ],
    [
      "nested update",
      update,
      changing((id) => ({ shelves: { update: [{ id, input: { name: "x", jars: { create: [{}] } } }] } })),
    ],
    ["nested delete", update, changing((id) => ({ shelves: { delete: [{ id }] } }))],
    ["nested set", update, changing(() => ({ shelves: { set: [] }, tags: { set: [{ id: 2 }] } }))],
    [
      "nested parents",
      bulk("createShelves", "inputs", "ShelfCreateInput", "{ affectedCount }"),
      (id) => ({ id: id + 100, shop: id % 2 ? { connect: { id } } : { create: { id: id + 100 } } }),
    ],
    ["filtered update", filtered('updateShopsWhere(input: { name: "x" }'), (id) => id],
    ["cascading delete and restore", filtered("deleteShopsWhere(", "restoreShopsWhere("), (id) => id],
    ["cascading delete and purge", filtered("deleteShopsWhere(", "purgeShopsWhere("), (id) => id],
  ])("%s", async (_, query, row) => {
    const statementsFor = async (first, length) => {
      const { written } = await api.data(query, { rows: Array.from({ length }, (_, at) => row(first + at)) });
      expect(written.affectedCount).toBe(length);
      return api.statements.length;
    };
    const few = await statementsFor(1, 6);
    expect(few).toBeGreaterThan(0);
    expect(await statementsFor(11, 90)).toBe(few);
  });
});
