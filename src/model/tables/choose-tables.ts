import { isDeepStrictEqual } from "node:util";
import { type CatalogTable, qualifiedKey } from "../../catalog/catalog.js";
import { type TableSettings, tableSchema } from "../../config/sections/table.js";
import { compareText } from "../../core/collections.js";
import { didYouMean } from "../../core/did-you-mean.js";
import { assertDefined, ConfigError, StartupError } from "../../core/errors.js";
import type { BuildContext } from "../build-context.js";
import { skipped } from "../findings.js";
import { noEffect } from "../settings/ineffective-settings.js";
import { configLine, configName } from "../settings/lookup.js";
import { checkPatterns, patternMatcher } from "../settings/name-patterns.js";
import { applyPatterns, type TableEntry } from "../settings/table-patterns.js";
import { contentTables, withoutIndexTables } from "./full-text.js";
import { logicalTablesByPhysical, mergePhysicalTables } from "./physical-tables.js";

export interface ChosenTable {
  catalog: CatalogTable;
  name: string;
  settings: TableSettings;
  physical?: ReadonlyMap<string, CatalogTable>;
}

const isMigrationTableName = patternMatcher([
  "__diesel_schema_migrations",
  "__drizzle_migrations",
  "__efmigrationshistory",
  "_prisma_migrations",
  "_sqlx_migrations",
  "alembic_version",
  "ar_internal_metadata",
  "atlas_schema_revisions",
  "databasechangelog",
  "databasechangeloglock",
  "django_migrations",
  "doctrine_migration_versions",
  "flyway_schema_history",
  "goose_db_version",
  "knex_migrations",
  "knex_migrations_lock",
  "kysely_migration",
  "kysely_migration_lock",
  "mikro_orm_migrations",
  "pgmigrations",
  "schema_migrations",
  "seaql_migrations",
  "sequelizemeta",
  "typeorm_metadata",
]);

// "migrations" may be an application's own table, so it is skipped only if it has Laravel's or TypeORM's
// columns.
const migrationsColumns = ["id,migration,batch", "id,timestamp,name"];

function isMigrationTable({ name, columns }: CatalogTable): boolean {
  if (name === "migrations") return migrationsColumns.includes(columns.map((column) => column.name).join());
  return isMigrationTableName(name.toLowerCase());
}

/** Decides which tables are exposed, pairs them with their settings, and says why the others are not. */
export function chooseTables(context: BuildContext): ChosenTable[] {
  const { catalog, settings, findings } = context;
  const { schemas } = settings.database;
  const unknown = schemas.find((schema) => !catalog.schemas.includes(schema));
  if (unknown !== undefined) {
    throw new StartupError(
      `The database has no schema ${JSON.stringify(unknown)}. ${didYouMean(unknown, catalog.schemas) ?? ""}`.trim(),
    );
  }

  const listed = catalog.tables.filter((table) => schemas.includes(table.schema));
  const spellings = (table: CatalogTable): [string, string] => [table.name, `${table.schema}.${table.name}`];
  const nameOf = (table: CatalogTable) => configName(table, schemas[0]);
  const configured = new Map<CatalogTable, TableSettings>();
  const logical: ChosenTable[] = [];
  const patterns: TableEntry[] = [];
  for (const [name, own] of Object.entries(settings.tables)) {
    if (own.physical) {
      const schema = schemas.find((each) => name.startsWith(`${each}.`));
      const qualified = {
        schema: schema ?? assertDefined(schemas[0]),
        name: name.slice(schema ? schema.length + 1 : 0),
      };
      const candidates = new Map(contentTables(listed).map((table) => [nameOf(table), table]));
      logical.push({
        ...mergePhysicalTables(qualified, own.physical.tables, candidates, `tables.${name}.physical.tables`),
        name,
        settings: own,
      });
      continue;
    }
    const table =
      listed.find((each) => nameOf(each) === name) ?? listed.find((each) => spellings(each)[1] === name);
    const path = `tables.${name}`;
    if (!table && name.includes("*")) {
      patterns.push({ name, settings: own });
      continue;
    }
    if (!table) {
      const hint = didYouMean(name, listed.map(nameOf));
      throw new ConfigError({ path, message: `There is no table ${JSON.stringify(name)}.`, hint });
    }
    if (configured.has(table)) throw new ConfigError({ path, message: "This table is configured twice." });
    configured.set(table, own);
  }

  const all = [...listed, ...logical.map((table) => table.catalog)];
  checkPatterns("include", settings.include, "table", () => all.flatMap(spellings), findings);
  checkPatterns("exclude", settings.exclude, "table", () => all.flatMap(spellings), findings);
  const columnSpellings = (table: CatalogTable) =>
    table.columns.flatMap(({ name }) => [name, `${nameOf(table)}.${name}`]);
  checkPatterns(
    "excludeColumns",
    settings.excludeColumns,
    "column",
    () => all.flatMap(columnSpellings),
    findings,
  );

  const logicalByPhysical = logicalTablesByPhysical(logical);
  const included = patternMatcher(settings.include);
  const excluded = patternMatcher(settings.exclude);
  const isNamed = (table: CatalogTable) =>
    configured.has(table) || spellings(table).some((name) => settings.include.includes(name));
  function reasonToSkip(table: CatalogTable): string | undefined {
    if (!included(...spellings(table)) || excluded(...spellings(table))) return "excluded by the config";
    if (table.columns.length === 0) return "no columns";
    const replaced = logical.some((each) => qualifiedKey(each.catalog) === qualifiedKey(table));
    if (replaced || (logicalByPhysical.has(qualifiedKey(table)) && !configured.has(table)))
      return "chosen for each request, behind another type";
    if (isNamed(table)) return undefined;
    if (table.partitionOf) return "partitions, served through their parent";
    if (table.extension) return "owned by an extension";
    return isMigrationTable(table) ? "migration bookkeeping" : undefined;
  }

  const defaults = tableSchema.parse({});
  const chosen: ChosenTable[] = listed
    .map((table) => ({ catalog: table, name: nameOf(table), settings: configured.get(table) ?? defaults }))
    .sort((a, b) => compareText(a.name, b.name))
    .filter((table) => {
      const reason = reasonToSkip(table.catalog);
      const excludes = reason === "excluded by the config";
      const config = excludes
        ? `include: [${JSON.stringify(table.name)}, …], and no pattern in exclude that matches it`
        : reason === "no columns"
          ? undefined
          : configLine(table, "").replace("{  }", "{}");
      if (reason) findings.push(skipped(reason, table.name, config));
      if (excludes && !isDeepStrictEqual(table.settings, defaults))
        findings.push(noEffect(`tables.${table.name}`, "the table is excluded"));
      return !reason;
    });
  return withoutIndexTables(applyPatterns([...chosen, ...logical], patterns, context), isNamed, findings);
}
