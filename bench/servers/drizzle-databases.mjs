import { poolSize } from "../settings.mjs";
import { drizzleTables } from "./drizzle-tables.mjs";

/** By kind of database: Drizzle on its usual driver, and the tables. */
export const openDrizzle = {
  // It runs a little faster on postgres.js than on node-postgres. It prepares no statement on either.
  async postgres(url) {
    const { pgTable: table, ...columns } = await import("drizzle-orm/pg-core");
    const { drizzle } = await import("drizzle-orm/postgres-js");
    const tables = drizzleTables({ table, ...columns });
    return { tables, db: drizzle({ connection: { url, max: poolSize }, schema: tables }) };
  },

  async mariadb(url) {
    const {
      mysqlTable: table,
      int: integer,
      decimal: numeric,
      text,
    } = await import("drizzle-orm/mysql-core");
    const { drizzle } = await import("drizzle-orm/mysql2");
    const tables = drizzleTables({ table, integer, numeric, text });
    const connection = { uri: url, connectionLimit: poolSize };
    // The default mode joins relations with LATERAL, which MariaDB lacks.
    return { tables, db: drizzle({ connection, schema: tables, mode: "planetscale" }) };
  },

  async sqlite(url) {
    const { sqliteTable: table, ...columns } = await import("drizzle-orm/sqlite-core");
    const { drizzle } = await import("drizzle-orm/libsql");
    const tables = drizzleTables({ table, ...columns });
    return { tables, db: drizzle({ connection: { url: url.replace("sqlite:", "file:") }, schema: tables }) };
  },
};
