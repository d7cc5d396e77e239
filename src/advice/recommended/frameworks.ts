import type { Catalog, CatalogTable } from "../../catalog/catalog.js";
import { patternMatcher } from "../../model/settings/name-patterns.js";
import { snakeName } from "../../model/tables/columns.js";

/** What the tables of a framework's applications have in common. */
export interface Framework {
  name: string;
  recognises(tables: readonly CatalogTable[]): boolean;
  /** Its applications store zoneless times in UTC unless they are set up otherwise. */
  storesUtc: boolean;
  /** Patterns for the tables that the framework keeps for itself: sessions, queues and caches. */
  internalTables: string[];
  /** If those table names are ordinary words, a table must also have a column that matches this. */
  internalColumn?: RegExp;
  /**
   * The framework's usual id strategy for a key of this type. It is used when the table has no rows to
   * sample.
   */
  usualId?(
    type: CatalogTable["columns"][number]["type"],
  ): "cuid2" | "uuid4" | "uuidHex" | "ulid" | "snowflake" | undefined;
}

const columnList = ({ columns }: CatalogTable) => columns.map(({ name }) => name).join();
const hasTable = (tables: readonly CatalogTable[], ...names: string[]) =>
  tables.some(({ name }) => names.includes(name));
const hasColumn = ({ columns }: CatalogTable, pattern: RegExp) =>
  columns.some((column) => pattern.test(snakeName(column)));

/** The table that Prisma makes for an implicit many-to-many relation. */
export const isPrismaJunction = (table: CatalogTable) =>
  table.name.startsWith("_") && columnList(table) === "A,B";

export const prisma: Framework = {
  name: "Prisma",
  recognises: (tables) => hasTable(tables, "_prisma_migrations") || tables.some(isPrismaJunction),
  storesUtc: true,
  internalTables: [],
  usualId: ({ kind }) => (kind === "text" ? "cuid2" : undefined),
};

const frameworks: Framework[] = [
  prisma,
  {
    name: "Django",
    recognises: (tables) => hasTable(tables, "django_migrations", "django_content_type"),
    storesUtc: true,
    internalTables: ["django_session", "django_celery_*", "authtoken_token"],
    usualId: ({ maxCharacters }) => (maxCharacters === 32 ? "uuidHex" : undefined),
  },
  {
    name: "Laravel",
    recognises: (tables) =>
      tables.some((table) => table.name === "migrations" && columnList(table) === "id,migration,batch"),
    storesUtc: true,
    internalTables: [
      "cache",
      "cache_locks",
      "sessions",
      "jobs",
      "job_batches",
      "failed_jobs",
      "password_resets",
      "password_reset_tokens",
      "personal_access_tokens",
    ],
    internalColumn: /^(payload|expiration|token|failed_job_ids)$/,
    usualId: ({ maxCharacters }) =>
      maxCharacters === 26 ? "ulid" : maxCharacters === 36 ? "uuid4" : undefined,
  },
  {
    name: "Rails",
    // Other migration tools have a schema_migrations too, with more columns.
    recognises: (tables) =>
      hasTable(tables, "ar_internal_metadata") ||
      tables.some((table) => table.name === "schema_migrations" && columnList(table) === "version"),
    storesUtc: true,
    internalTables: ["delayed_jobs", "good_job*", "solid_queue_*", "solid_cache_*", "solid_cable_*"],
  },
  {
    name: "MyBatis-Plus",
    recognises: (tables) =>
      tables.some(
        (table) =>
          hasColumn(table, /^(create_time|gmt_create)$/) &&
          hasColumn(table, /^(update_time|gmt_modified|create_by|del_flag)$/),
      ),
    storesUtc: false,
    internalTables: ["qrtz_*", "QRTZ_*", "undo_log"],
    usualId: ({ kind }) => (kind === "bigint" ? "snowflake" : undefined),
  },
];

/** The patterns of `internalTables` that this database has a table for. */
export const internalTablesOf = (
  { internalTables, internalColumn }: Framework,
  tables: readonly CatalogTable[],
) =>
  internalTables.filter((pattern) =>
    tables.some(
      (table) =>
        patternMatcher([pattern])(table.name) && (!internalColumn || hasColumn(table, internalColumn)),
    ),
  );

export const recogniseFramework = ({ tables }: Catalog) =>
  frameworks.find((framework) => framework.recognises(tables));
