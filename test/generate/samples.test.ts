import { count, getTableName, getViewName, is, View } from "drizzle-orm";
import { beforeAll, describe, expect, test } from "vitest";
import { sameTypes, scratchFolder, withLibraries } from "../client/sdk.js";
import { noSamples, serveSample, title } from "../samples/sample.js";
import {
  columnsOf,
  expectMethodForEveryField,
  followRelations,
  generateIn,
  openDrizzle,
  tablesOf,
} from "./tables.js";

const samples = {
  chinook: {
    call: "client.album.one({ where: { albumId: { eq: 4 } }, select: { title: true, artist: { name: true } } })",
    type: "{ title: string; artist: { name: string | null } } | null",
    sql: "select title, json_build_object('name', name) as artist from album join artist using (artist_id) where album_id = 4",
  },
  northwind: {
    call: "client.orderDetail.byKey({ orderId: 10248, productId: 11, select: { quantity: true } })",
    type: "{ quantity: number } | null",
    sql: "select quantity from order_details where order_id = 10248 and product_id = 11",
  },
  pagila: {
    call: 'client.film.first({ where: { rating: { eq: "PG_13" } }, select: { title: true, rentalRate: true } })',
    type: "{ title: string; rentalRate: string } | null",
    sql: `select title, rental_rate::text as "rentalRate" from film where rating = 'PG-13' order by film_id limit 1`,
  },
};

for (const [name, { call, type, sql }] of Object.entries(samples)) {
  describe.skipIf(noSamples)(title(name), () => {
    const api = serveSample(name);
    const folder = scratchFolder();
    const sizes = new Map();
    let url = "";

    beforeAll(async () => {
      if (name === "pagila") await api.sql("refresh materialized view rental_by_category");
      await generateIn(folder, "--db", api.database.url, "--out", "api");
      const program = `import type { Client } from "./api/client.js";${sameTypes}
        export const run = (client: Client) => ${call};
        same<Awaited<ReturnType<typeof run>>, ${type}>(true);`;
      folder.write({ "program.ts": program });
      const found = await api.sql(`select relname from pg_class
        where relnamespace = 'public'::regnamespace and relkind in ('r', 'p', 'v', 'm') and not relispartition`);
      for (const { relname } of found)
        sizes.set(relname, (await api.sql(`select count(*)::int from ${relname}`))[0].count);
      const listening = await api.gateway.listen({ port: 0 });
      url = listening.url;
      return listening.close;
    });

    test("every file compiles", async () => {
      expect(await folder.compile(["api", "program.ts"], withLibraries)).toBe("");
    });

    test("the client reads every table of the live server", async () => {
      const client = (await import(folder.path("api/client.ts"))).createClient({ url });
      const { run } = await import(folder.path("program.ts"));
      expect([await run(client)]).toEqual(await api.sql(sql));
      const counts = [];
      for (const [, table] of tablesOf(client)) {
        const { totalCount, nodes } = await table.page({ size: 1 });
        expect(nodes).toHaveLength(Math.min(totalCount, 1));
        counts.push(totalCount);
      }
      expect(counts.sort()).toEqual([...sizes.values()].sort());
    });

    test("every root field is a method of its table", async () => {
      const { createClient } = await import(folder.path("api/client.ts"));
      await expectMethodForEveryField(createClient, api.gateway.schema);
    });

    test("Drizzle reads every column of every table and view", async () => {
      const { db, sources } = await openDrizzle(folder, api);
      const counted = new Map();
      for (const source of sources) {
        const stored = is(source, View) ? getViewName(source) : getTableName(source);
        const { columns } = await api.database.client.unsafe(`select * from ${stored} limit 0`);
        expect(columnsOf(source).map((column) => column.name)).toEqual(columns.map((column) => column.name));
        expect(await db.select().from(source).limit(1)).toHaveLength(Math.min(sizes.get(stored), 1));
        counted.set(stored, (await db.select({ rows: count() }).from(source))[0].rows);
      }
      expect(counted).toEqual(sizes);
    });

    test("Drizzle follows every foreign key both ways", async () => {
      const { db } = await openDrizzle(folder, api);
      const keys = await api.sql(`select distinct coalesce(pg_partition_root(conrelid), conrelid), confrelid,
        (select array_agg(attname) from pg_attribute where attrelid = conrelid and attnum = any(conkey))
        from pg_constraint where contype = 'f'`);
      expect(await followRelations(db)).toHaveLength(2 * keys.length);
    });

    if (name !== "pagila") return;
    test("Drizzle tells two relations to one table apart, and inserts with defaults", async () => {
      const { db, tables } = await openDrizzle(folder, api);
      const values = {
        title: "NEW",
        languageId: 2,
        originalLanguageId: 3,
        fulltext: "",
        specialFeatures: ["a,b"],
      };
      const [{ filmId }] = await db.insert(tables.films).values(values).returning();
      const where = (films, { eq }) => eq(films.filmId, filmId);
      const film = await db.query.films.findFirst({
        where,
        with: { language: { with: { films: { where } } }, originalLanguage: { with: { films: { where } } } },
      });
      expect(film).toMatchObject({
        rating: "G",
        rentalRate: "4.99",
        specialFeatures: ["a,b"],
        language: { languageId: 2, films: [{ title: "NEW" }] },
        originalLanguage: { languageId: 3, films: [] },
      });
    });
  });
}
