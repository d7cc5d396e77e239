import { readFileSync } from "node:fs";
import { generateDrizzleJson, generateMigration } from "drizzle-kit/api";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { expect, test } from "vitest";
import * as schema from "../../drizzle/schema.js";
import { createDatabase } from "../support/database.js";
import { projectFile } from "./processes.js";

const migrations = readMigrationFiles({ migrationsFolder: projectFile("drizzle/migrations") });
const stale = "The migrations are behind drizzle/schema.ts: run `npm run migration -- --name what_changed`";

const structure = `
  select concat_ws(' ', attrelid::regclass, attname, format_type(atttypid, atttypmod), attnotnull,
                   attidentity, attgenerated, pg_get_expr(adbin, adrelid)) as fact
  from pg_attribute
  join pg_class on pg_class.oid = attrelid and relkind = 'r' and relnamespace = 'public'::regnamespace
  left join pg_attrdef on (adrelid, adnum) = (attrelid, attnum)
  where attnum > 0 and not attisdropped
  union all select conname || ' ' || pg_get_constraintdef(oid) from pg_constraint
  where connamespace = 'public'::regnamespace
  union all select indexdef from pg_indexes where schemaname = 'public'
  union all select enumtypid::regtype || ' ' || string_agg(enumlabel, ',' order by enumsortorder)
  from pg_enum group by enumtypid
  order by 1`;

async function structureAfter(statements) {
  const database = await createDatabase();
  try {
    await database.script(statements.join("\n"));
    return (await database.sql(structure)).map(({ fact }) => fact);
  } finally {
    await database.drop();
  }
}

test("the migrations build exactly the tables of drizzle/schema.ts", async () => {
  const declared = await structureAfter(
    await generateMigration(generateDrizzleJson({}), generateDrizzleJson(schema)),
  );
  expect(declared).toContainEqual(expect.stringMatching(/UNIQUE INDEX .* \(account\) WHERE/));
  expect(await structureAfter(migrations.flatMap(({ sql }) => sql)), stale).toEqual(declared);
});

test("the last snapshot is drizzle/schema.ts, so the next migration starts from the right place", () => {
  const name = `${String(migrations.length - 1).padStart(4, "0")}_snapshot.json`;
  const snapshot = JSON.parse(readFileSync(projectFile(`drizzle/migrations/meta/${name}`), "utf8"));
  const { tables, enums } = JSON.parse(JSON.stringify(generateDrizzleJson(schema)));
  expect({ tables: snapshot.tables, enums: snapshot.enums }, stale).toEqual({ tables, enums });
});

test("released migrations are unchanged, because kept databases never run them again", () => {
  const released = ["bb36a4dce88e275f", "0b91e6e248c4cda6"];
  expect(migrations.slice(0, released.length).map(({ hash }) => hash.slice(0, 16))).toEqual(released);
});

test("each migration is dated after the one before, or a kept database would skip it", () => {
  const times = migrations.map(({ folderMillis }) => folderMillis);
  expect(times).toEqual([...new Set(times)].sort((a, b) => a - b));
});
