import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import type { PGlite } from "@electric-sql/pglite";
import { drizzle } from "drizzle-orm/pglite";
import { migrate } from "drizzle-orm/pglite/migrator";

const asset = (path: string) => fileURLToPath(new URL(`../../../../drizzle/${path}`, import.meta.url));

/** Brings the demo's tables up to date, and seeds them once in the life of the database. */
export async function installDemo(client: PGlite): Promise<void> {
  await migrate(drizzle(client), { migrationsFolder: asset("migrations") });
  await client.transaction(async (transaction) => {
    const marker = await transaction.query(
      "select from pg_tables where (schemaname, tablename) = ('drizzle', 'seeded')",
    );
    if (marker.rows.length > 0) return;
    await transaction.exec(await readFile(asset("seed.sql"), "utf8"));
    await transaction.exec("create table drizzle.seeded ()");
  });
}
