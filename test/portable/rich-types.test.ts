// What rich types share with every column: roles, names, live queries and generated code.
import fc from "fast-check";
import { buildClientSchema, getIntrospectionQuery } from "graphql";
import { describe, expect, test } from "vitest";
import { sql } from "../../src/index.js";
import { as, auth, fieldsOf } from "../api/access/callers.js";
import { sameTypes, sdkFor, withLibraries } from "../client/sdk.js";
import { generateIn } from "../generate/tables.js";
import { serve, serveShared } from "../support/api.js";
import { byDatabase, has, needs } from "../support/capabilities.js";
import { native } from "../support/database.js";
import { configFrom, recommendedText } from "../support/recommended.js";

const point = (x) => ({ type: "Point", coordinates: [x, 1] });
const square = {
  type: "Polygon",
  coordinates: [
    [
      [0, 0],
      [3, 0],
      [3, 3],
      [0, 3],
      [0, 0],
    ],
  ],
};

/** Each kind that this server has: its column, a value for each number, and filters that split those values. */
const kinds = Object.entries({
  stay: has("PostgreSQL's own types") && {
    declared: "int4range",
    value: (n) => ({ from: n, to: n + 2, fromInclusive: true, toInclusive: false, empty: false }),
    selection: "stay { from to fromInclusive toInclusive empty }",
    filters: [
      { overlaps: { from: 0, to: 3 } },
      { contains: { from: 2, to: 3 } },
      { containedBy: { to: 5 } },
      { containsValue: 2 },
    ],
    typed:
      "{ from: number | null; to: number | null; fromInclusive: boolean; toInclusive: boolean; empty: boolean }",
    inDrizzle: (n) => ({ from: `${n}`, to: null, fromInclusive: true, toInclusive: false, empty: false }),
  },
  spot: has("geometries") && {
    declared: byDatabase({ postgres: "geometry(Point, 4326)", mysql: "point srid 4326", mariadb: "point" }),
    value: point,
    filters: [{ within: square }, { intersects: square }, { near: { point: point(0), metres: 300_000 } }],
    measuredFrom: "GeoJSON",
    typed: "GeoJSON",
  },
  embedding: has("pgvector") && {
    declared: "vector(2)",
    value: (n) => [n, 1],
    filters: [{ eq: [1, 1] }],
    measuredFrom: "Vector",
    typed: "number[]",
  },
}).flatMap(([field, kind]) => (kind ? [{ field, selection: field, ...kind }] : []));

const extensions = `${has("PostGIS") ? "create extension postgis;" : ""} ${has("pgvector") ? "create extension vector;" : ""}`;
const columns = kinds.map(({ field, declared }) => `${field} ${declared}`);
const shop = `${extensions} create table shop (id int primary key, org int, open int, deleted_at timestamp null, ${columns});
  ${has("PostGIS") ? "create index on shop using gist (spot);" : ""}`;
const values = (n) => Object.fromEntries(kinds.map(({ field, value }) => [field, value(n)]));

describe("rich types", needs("ranges or geometries"), () => {
  const api = serveShared([native(shop)], { richTypes: true });
  const sdk = sdkFor(api);

  test("values that a caller cannot read never steer a filter, an order or a distance", async () => {
    const limited = await api.another({
      richTypes: true,
      auth,
      tenant: { column: "org" },
      roles: {
        visitor: { shop: { read: { where: { open: { gte: 1 } }, columns: ["open"] } } },
        guide: { shop: { read: { where: { open: { eq: 2 } }, columns: kinds.map(({ field }) => field) } } },
      },
    });
    const callers = [["guide"], ["guide", "visitor"]].map((role) => as(limited, { role, tenant: 1 }));
    const reads = kinds.flatMap(({ field, selection, filters, value, measuredFrom }) => {
      const list = `query ($where: ShopWhere, $orderBy: [ShopOrderBy!]) { shops(where: $where, orderBy: $orderBy, limit: 2) { id ${selection} } }`;
      const args = { to: value(0) };
      const distance = `${field}Distance`;
      const wheres = filters.map((filter) => ({ [field]: filter }));
      if (measuredFrom) wheres.push({ [distance]: { args, is: { gt: 1.5 } } });
      const order = (direction) =>
        measuredFrom ? { [distance]: { args, direction } } : { [field]: direction };
      return [
        ...wheres.flatMap((where) => [where, { not: where }]).map((where) => [list, { where }]),
        ...["ASC", "DESC"].map((direction) => [list, { orderBy: [order(direction)] }]),
        ...(measuredFrom ? [[`query ($to: ${measuredFrom}!) { shops { ${distance}(to: $to) } }`, args]] : []),
      ];
    });
    // Rows 1 and 2 are the guide's. The others are masked, closed, another tenant's and deleted.
    const shown = [1, 2].map((id) => ({ id, org: 1, open: 2, ...values(id * 3 - 2) }));
    const hidden = [{ open: 1 }, { open: 0 }, { org: 2 }, {}].map((row, at) => ({
      id: at + 3,
      org: 1,
      open: 2,
      ...row,
    }));
    await api.data(
      "mutation ($inputs: [ShopCreateInput!]!) { createShops(inputs: $inputs) { affectedCount } }",
      {
        inputs: [...shown, ...hidden],
      },
    );
    await api.data("mutation { deleteShop(id: 6) { id } }");
    const plain = await api.another({ richTypes: true, conventions: false });
    const answers = [];
    for (const numbers of [
      [0, 0, 0, 0],
      ...fc.sample(fc.array(fc.nat(8), { minLength: 4, maxLength: 4 }), { seed: 15, numRuns: 2 }),
    ]) {
      const updates = hidden.map(({ id }, at) => ({ id, input: values(numbers[at]) }));
      await plain.data(
        "mutation ($updates: [ShopUpdate!]!) { updateShops(updates: $updates) { affectedCount } }",
        { updates },
      );
      const round = [];
      for (const caller of callers) for (const read of reads) round.push(await caller.data(...read));
      answers.push(round);
    }
    expect(answers.slice(1)).toEqual([answers[0], answers[0]]);
    expect(new Set(answers[0].map((each) => JSON.stringify(each))).size).toBeGreaterThan(3);
    expect(await fieldsOf(as(limited, { role: "visitor", tenant: 1 }), "Shop")).toEqual([
      "_id",
      "id",
      "open",
    ]);
    const { data } = await callers[0].send(getIntrospectionQuery());
    expect(buildClientSchema(data).getType("Shop").getFields()).toHaveProperty(kinds[0].field);
  });

  test("the SDK types them, selects them by default, and follows them live", async () => {
    expect(await sdk.client.shop.create({ input: { id: 10, ...values(7) } })).toMatchObject(values(7));
    for (const { field, value, measuredFrom } of kinds.filter((kind) => kind.measuredFrom)) {
      const orderBy = [{ [`${field}Distance`]: { args: { to: value(50) }, direction: "ASC_NULLS_LAST" } }];
      const live = sdk.client.shop.live.list({
        orderBy,
        limit: 1,
        where: { id: { gte: 10 } },
        select: { [field]: true },
      });
      expect((await live.next()).value, measuredFrom).toEqual([{ [field]: value(7) }]);
      await sdk.client.shop.update({ id: 10, input: { [field]: value(8) } });
      expect((await live.next()).value).toEqual([{ [field]: value(8) }]);
      await live.return();
    }
    const checks = kinds.map(
      ({ field, typed, value, filters }) => `
      typeOf(row.${field}).is<${typed} | null>(true);
      await shop.update({ id: 1, input: { ${field}: ${JSON.stringify(value(1))} } });
      await shop.list({ where: { ${field}: ${JSON.stringify(filters.at(-1))} } });
      // @ts-expect-error
      await shop.update({ id: 1, input: { ${field}: "text" } });`,
    );
    sdk.write({
      "same.ts": sameTypes,
      "use.ts": `import { createClient${has("geometries") ? ", type GeoJSON" : ""} } from "./api/client.js";
        import { typeOf } from "./same.js";
        const { shop } = createClient({ url: "" });
        const row = (await shop.list())[0]!;
        ${checks.join("")}`,
    });
    expect(await sdk.compile(["use.ts"])).toBe("");
  });

  test(
    "init --recommended switches them on, and the Drizzle files read and write them",
    needs("a server"),
    async () => {
      const text = await recommendedText(api.database);
      expect((await configFrom(text)).richTypes).toBe(true);
      sdk.write({ "rich.config.mjs": "export default { richTypes: true };" });
      await generateIn(sdk, "--db", api.database.url, "--config", "rich.config.mjs", "--out", "whole");
      expect(await sdk.compile(["whole/drizzle", "whole/integrations.ts"], withLibraries)).toBe("");
      const { shops } = await import(sdk.path("whole/drizzle/tables.ts"));
      const { drizzle } = await import(
        byDatabase({ postgres: "drizzle-orm/postgres-js", mysql: "drizzle-orm/mysql2" })
      );
      const db = drizzle(api.database.url);
      const row = {
        id: 20,
        ...Object.fromEntries(kinds.map(({ field, value, inDrizzle = value }) => [field, inDrizzle(2)])),
      };
      try {
        await db.insert(shops).values(row);
        expect(await db.select().from(shops).where(sql`id = 20`)).toMatchObject([row]);
      } finally {
        await db.$client.end();
      }
      const { field, value } = kinds.at(-1);
      if (field !== "stay")
        expect((await api.data(`{ shop(id: 20) { ${field} } }`)).shop[field]).toEqual(value(2));
    },
  );

  test("their names give way to tables, columns, computed fields and custom types", async () => {
    const wanted = Object.keys(api.gateway.schema.getTypeMap()).filter((name) =>
      /Span|GeoJSON|Vector/.test(name),
    );
    const tables = wanted.map((_, at) => `create table t${at} (id int primary key);`);
    const measured = kinds.filter((kind) => kind.measuredFrom).map(({ field }) => `${field}Distance`);
    const computed = Object.fromEntries(measured.map((name) => [name, { type: "Int", sql: () => sql`1` }]));
    const asTables = await serve([native(shop + tables.join(""))], {
      richTypes: true,
      tables: { shop: { computed }, ...Object.fromEntries(wanted.map((name, at) => [`t${at}`, { name }])) },
    });
    const extend = ({ builder }) => {
      for (const name of wanted)
        builder.objectRef(name).implement({ fields: (t) => ({ id: t.int({ resolve: () => 1 }) }) });
    };
    for (const { gateway } of [asTables, await api.another({ richTypes: true, extend })]) {
      for (const name of wanted) {
        expect(gateway.schema.getType(name).getFields(), name).toHaveProperty("id");
        expect(gateway.schema.getType(`${name}_`), name).toBeDefined();
      }
    }
    const fields = asTables.gateway.schema.getType("Shop").getFields();
    for (const name of measured)
      expect([fields[name].type.name, fields[`${name}_`].type.name]).toEqual(["Int", "Double"]);
    const { createShop } = await asTables.data(
      `mutation ($input: ShopCreateInput!) { createShop(input: $input) { ${kinds.map((kind) => kind.selection)} } }`,
      { input: { id: 1, ...values(1) } },
    );
    expect(createShop).toEqual(values(1));
  });
});
