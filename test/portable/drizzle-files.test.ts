import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { count, eq, getTableName, is, Table } from "drizzle-orm";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { scratchFolder, withLibraries } from "../client/sdk.js";
import { followRelations, generateIn } from "../generate/tables.js";
import { byDatabase, target } from "../support/capabilities.js";
import { createDatabase, native } from "../support/database.js";

const samples = process.env.ROWGATE_SAMPLES;
const family = byDatabase({ mysql: "mysql", sqlite: "sqlite" });

/** Drizzle, through the driver that its users have. */
async function connect({ url, file }, schema) {
  if (family === "sqlite") {
    const db = (await import("drizzle-orm/libsql")).drizzle(`file:${file}`, { schema });
    return { db, close: () => db.$client.close() };
  }
  const { drizzle } = await import("drizzle-orm/mysql2");
  const connection = { uri: url, supportBigNumbers: true, bigNumberStrings: true };
  const db = drizzle({ connection, schema, mode: "default" });
  return { db, close: () => new Promise((resolve) => db.$client.end(resolve)) };
}

/** Generates the files for a script's tables, checks that they compile, and opens Drizzle on them. */
function drizzleOn(script) {
  const folder = scratchFolder();
  const opened = { folder };
  beforeAll(async () => {
    opened.database = await createDatabase();
    await opened.database.script(native(script()));
    await generateIn(folder, "--db", opened.database.url, "--out", "api");
    opened.tables = await import(folder.path("api/drizzle/tables.ts"));
    const relations = await import(folder.path("api/drizzle/relations.ts"));
    Object.assign(opened, await connect(opened.database, { ...opened.tables, ...relations }));
  });
  afterAll(async () => {
    await opened.close?.();
    await opened.database?.drop();
  });
  test("the files compile", async () => {
    expect(await folder.compile(["api/drizzle"], withLibraries)).toBe("");
  });
  return opened;
}

const everyType = {
  mysql: {
    columns: `flag tinyint(1), tiny tinyint unsigned, big bigint unsigned, price decimal(10,2), ratio double, code char(2),
      body mediumtext, doc json, data varbinary(4), bits bit(8), size enum('s', 'it''s "l"'), tags set('a', 'b'),
      day date, seen datetime(6), clock time, born year`,
    key: "int auto_increment primary key",
    row: {
      flag: true,
      tiny: 255,
      big: 18446744073709551615n,
      price: "0.99",
      ratio: 0.1,
      code: "é",
      body: "text",
      doc: { a: [1] },
      data: Buffer.from([0, 255]),
      bits: Buffer.from([5]),
      size: 'it\'s "l"',
      tags: "a,b",
      day: "2024-03-09",
      seen: "2024-03-09 18:30:00.123456",
      clock: "08:30:00",
      born: 1999,
    },
  },
  sqlite: {
    columns: `flag boolean, big bigint, price numeric(10,2), ratio real, code varchar(2), doc json, data blob,
      day date, seen datetime, tag uuid, free`,
    key: "integer primary key",
    row: {
      flag: true,
      big: 9007199254740991n,
      price: "0.99",
      ratio: 0.1,
      code: "é",
      doc: { a: [1] },
      data: Buffer.from([0, 255]),
      day: "2024-03-09",
      seen: "2024-03-09 18:30:00.123456",
      tag: "0190a6f0-7b1c-7cc3-98c4-dc0c0c07398f",
      free: 5,
    },
  },
}[family];

// PostgreSQL's files are tried on all three samples in test/generate.
describe("Drizzle files", () => {
  describe("of every type", () => {
    const on = drizzleOn(
      () => `create table thing (id ${everyType.key}, n int not null default 3, twice int as (n * 2), ${everyType.columns});
        create view numbered as select id, n from thing`,
    );

    test("a row goes in with its defaults, and comes back as it was", async () => {
      const { db, tables } = on;
      await db.insert(tables.things).values(everyType.row);
      expect(await db.select().from(tables.things)).toEqual([{ id: 1, n: 3, twice: 6, ...everyType.row }]);
      expect(await db.select().from(tables.numbereds)).toEqual([{ id: 1, n: 3 }]);
    });
  });

  describe.skipIf(!samples)("of Chinook", () => {
    const on = drizzleOn(() =>
      gunzipSync(readFileSync(join(samples, `chinook.${family}.sql.gz`))).toString(),
    );

    test("Drizzle reads every table, and joins them", async () => {
      const { db, tables } = on;
      const sizes = {};
      for (const table of Object.values(tables).filter((each) => is(each, Table))) {
        expect(await db.select().from(table).limit(1)).toHaveLength(1);
        sizes[getTableName(table)] = (await db.select({ rows: count() }).from(table))[0].rows;
      }
      expect(Object.keys(sizes)).toHaveLength(11);
      expect(sizes).toMatchObject({ Track: 3503, Invoice: 412, PlaylistTrack: 8715 });
      const { invoices, customers } = tables;
      const first = await db
        .select({ total: invoices.total, date: invoices.invoiceDate, name: customers.lastName })
        .from(invoices)
        .innerJoin(customers, eq(invoices.customerId, customers.customerId))
        .where(eq(invoices.invoiceId, 1));
      expect(first).toEqual([{ total: "1.98", date: "2021-01-01 00:00:00", name: "Köhler" }]);
    });

    test("Drizzle knows every foreign key both ways", async () => {
      const known = Object.values(on.db._.schema).flatMap(({ relations }) => Object.keys(relations));
      expect(known).toHaveLength(22);
      // Its `with` queries need LATERAL, which MariaDB lacks.
      if (target !== "mariadb") expect(await followRelations(on.db)).toHaveLength(22);
    });
  });
});
