import { expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { as, auth, fieldsOf } from "../access/callers.js";

const api = serveShared(
  `create table product (id int primary key, name varchar(9), deleted_at timestamptz);
   create table sale (id int primary key, product_id int not null references product (id), units int not null, subject varchar(9), subject_id int);
   insert into product values (1, 'desk', null), (2, 'lamp', null), (3, 'gone', '2024-01-01 00:00:00');
   insert into sale values (1, 1, 1, 'Product', 2), (2, 1, 20, 'Product', 2), (3, 2, 30, 'Other', 2), (4, 3, 40, null, null)`,
  {
    auth,
    tables: {
      sale: {
        computed: {
          size: {
            type: "String!",
            sql: (row) => sql`case when ${row.units} >= ${10} then ${"bulk"} else ${"single"} end`,
          },
          times: { type: "Int", args: { by: "Int!" }, sql: (row, { by }) => sql`${row.units} * ${by}` },
        },
      },
      product: {
        computed: {
          orders: {
            type: "Int!",
            sql: (row) => sql`(select count(*) from sale s where s.product_id = ${row.id})`,
          },
        },
        relations: {
          mentions: {
            table: "sale",
            on: { id: "subject_id" },
            where: { subject: "Product" },
            reverse: "about",
          },
        },
      },
    },
    roles: {
      admin: "all",
      clerk: { sale: { read: true }, product: { read: { where: { name: { ne: "lamp" } } } } },
      outsider: { sale: { read: { columns: ["units", "productId"] } } },
    },
  },
);
const admin = as(api, { role: "admin" });

test("rows are grouped by a computed field, sorted by it, and grouped under a parent", async () => {
  const groups = "(by: [size], orderBy: [{ key: { size: DESC } }], limit: 5) { key { size } count }";
  const group = (size, count) => ({ key: { size }, count });
  expect(await admin.data(`{ salesGrouped${groups} products { salesGrouped${groups} } }`)).toEqual({
    salesGrouped: [group("single", 1), group("bulk", 3)],
    products: [
      { salesGrouped: [group("single", 1), group("bulk", 1)] },
      { salesGrouped: [group("bulk", 1)] },
    ],
  });
});

test("a key may be computed by a subquery", async () => {
  const { productsGrouped } = await admin.data(
    "{ productsGrouped(by: [orders], orderBy: [{ key: { orders: DESC } }], deleted: INCLUDE) { key { orders } count } }",
  );
  expect(productsGrouped).toEqual([
    { key: { orders: 2 }, count: 1 },
    { key: { orders: 1 }, count: 2 },
  ]);
});

test("an order can count a computed field's distinct values", async () => {
  const { products } = await admin.data(
    "{ products(orderBy: [{ salesAggregate: { countDistinct: { size: ASC } } }]) { name } }",
  );
  expect(products).toEqual([{ name: "lamp" }, { name: "desk" }]);
});

test("a computed field with arguments is no key", async () => {
  expect(await fieldsOf(admin, "SaleGroupedKey")).toEqual([
    "about",
    "id",
    "product",
    "productId",
    "size",
    "subject",
    "subjectId",
    "units",
  ]);
});

const byProduct =
  "{ salesGrouped(by: [productId]) { key { product { name salesAggregate { count } } } sum { units } } }";
const names = ({ salesGrouped }) => salesGrouped.map(({ key }) => key.product?.name ?? null);

test("a key leads to its row in one more statement, and on from there", async () => {
  const data = await admin.data(byProduct);
  expect(data.salesGrouped[0]).toEqual({
    key: { product: { name: "desk", salesAggregate: { count: 2 } } },
    sum: { units: "21" },
  });
  expect(names(data)).toEqual(["desk", "lamp", null]);
  expect(api.statements).toHaveLength(3);
  expect(names(await admin.data(byProduct.replace("product {", "product(deleted: INCLUDE) {")))).toEqual([
    "desk",
    "lamp",
    "gone",
  ]);
});

test("a relation with a constant needs that column in by, and leads on only where it holds", async () => {
  const query = (by) =>
    `{ salesGrouped(by: [${by}], orderBy: [{ min: { id: ASC } }]) { key { about { name } } } }`;
  const { salesGrouped } = await admin.data(query("subject, subjectId"));
  expect(salesGrouped.map(({ key }) => key.about)).toEqual([{ name: "lamp" }, null, null]);
  expect(await admin.error(query("subjectId"))).toMatchObject({
    message: expect.stringContaining('"by"'),
    fields: ["subject"],
  });
});

test("the target's rules hold", async () => {
  expect(names(await as(api, { role: "clerk" }).data(byProduct))).toEqual(["desk", null, null]);
  expect(await fieldsOf(as(api, { role: "outsider" }), "SaleGroupedKey")).toEqual([
    "id",
    "productId",
    "units",
  ]);
});

test.each([
  ["product { name }", "productId"],
  ["size", "size"],
])("%s needs its key in by", async (selection, field) => {
  expect(await admin.error(`{ salesGrouped(by: [units]) { key { ${selection} } } }`)).toMatchObject({
    code: "BAD_USER_INPUT",
    message: expect.stringContaining('"by"'),
    fields: [field],
  });
});
