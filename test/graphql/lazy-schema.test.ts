import { printType } from "graphql";
import { describe, expect, onTestFinished, test } from "vitest";
import { DataSource } from "../../src/app/data-source.js";
import { sql } from "../../src/index.js";
import { demoScript } from "../docs/pages.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";

/** Looks up each of Pothos's types in the lazy schema. Every seventh look-up starts from a new, empty one. */
async function expectSameTypes(config, roles) {
  const dataSource = await DataSource.open(config);
  onTestFinished(() => dataSource.database.close());
  const catalog = await dataSource.readCatalog();
  const fresh = async () => {
    const api = await dataSource.buildApi(catalog);
    return roles ? api.forRoles(roles) : api;
  };
  const types = Object.values((await fresh()).schema.getTypeMap());
  const sample = await fresh();
  for (const [at, type] of types.entries()) {
    const { validationSchema } = at % 7 === 0 ? await fresh() : sample;
    expect(printType(validationSchema.getType(type.name))).toBe(printType(type));
  }
  expect(sample.validationSchema.getType("Nothing")).toBeUndefined();
  expect(Object.keys(sample.validationSchema.getTypeMap()).sort()).toEqual(
    types.map(({ name }) => name).sort(),
  );
}

describe.skipIf(noServer)("the lazy schema", () => {
  const served = serveShared(`${demoScript()};
    create table int_filter (id int primary key, grid int[][], span interval, "true" bytea);
    create view summary as select 1 as one;
    create function totals(since date default '2020-01-01') returns table (day date, total numeric) stable language sql as 'select since, 1'`);
  const config = {
    functions: ["totals"],
    tables: {
      products: {
        computed: { worth: { type: "Decimal", args: { rate: "Double" }, sql: (row) => sql`${row.price}` } },
      },
    },
    roles: {
      clerk: { orders: "all", order_lines: { create: true }, products: { read: { columns: ["name"] } } },
    },
  };

  test.each([[undefined], [["clerk"]]])("equals the schema that Pothos builds, for the roles %j", (roles) =>
    expectSameTypes({ ...config, database: { url: served.database.url } }, roles),
  );

  const odd = serveShared(`
    create type mood as enum ('b10', 'b9', 'A', '1st', 'é');
    create table t10 (id int primary key, org int not null, "constructor" text, "2nd" mood, a10 int, a9 int,
      version int not null default 1, deleted_at timestamptz);
    create table t9 (id int primary key, org int not null, t10_id int references t10, "toString" mood[]);
    create table "__proto__" ("valueOf" jsonb);
    create function bump(z int, a mood default 'A') returns setof t9 volatile language sql as 'select * from t9'`);

  test.each([[undefined], [["reader"]], [["writer"]], [["reader", "writer"]]])(
    "equals the schema that Pothos builds, with a tenant and odd names, for the roles %j",
    (roles) =>
      expectSameTypes(
        {
          database: { url: odd.database.url },
          auth: { jwt: { secret: "s".repeat(32) } },
          tenant: { column: "org", claim: "org", shared: ["__proto__"] },
          functions: ["bump"],
          roles: { reader: { t9: { read: true } }, writer: { t10: { create: true } } },
        },
        roles,
      ),
  );

  test("suggests a type's name the first time it is misspelt", async () => {
    expect(
      (await served.error("query ($where: ProductWher) { products(where: $where) { id } }")).message,
    ).toMatch(/Did you mean .*"ProductWhere"/);
  });
});
