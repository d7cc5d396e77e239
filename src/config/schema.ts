import type { Plugin } from "graphql-yoga";
import { z } from "zod";
import type { Log } from "../core/log.js";
import { isTimeZone } from "../core/time-zone.js";
import { callback } from "./callback.js";
import { databaseFunction, extension } from "./escape-hatches.js";
import { names } from "./names.js";
import { tableSchema } from "./table.js";

const count = z.int().positive();

const database = z.strictObject({
  /** `postgres://…` or `pglite:DIR`. */
  url: z.string().min(1).optional(),
  /** Tables outside the first schema carry theirs as a prefix. */
  schemas: z.array(z.string().min(1)).min(1).default(["public"]),
  poolSize: count.default(10),
  /** The zone in which Rowgate fills zoneless time columns. */
  timeZone: z.string().refine(isTimeZone, 'Expected a time zone such as "Europe/Paris".').optional(),
  /** Runs all the statements of a query in one repeatable-read snapshot. */
  snapshotReads: z.boolean().default(false),
});

const limits = z.strictObject({
  maxRows: count.default(10_000),
  maxResponseRows: count.default(200_000),
  maxBatch: count.default(50_000),
  maxDepth: count.default(20),
  maxBodyBytes: count.default(16 * 2 ** 20),
  statementTimeoutMs: count.max(2 ** 31 - 1).default(15_000),
});

const server = z.strictObject({
  port: z.int().min(0).max(65_535).default(4000),
  host: z.string().min(1).default("127.0.0.1"),
  /** Accepts that anyone who can reach the port can read and write every exposed table. */
  public: z.boolean().default(false),
  /** False sends every request through Yoga. The answers are the same. */
  fastPath: z.boolean().default(true),
});

function compiles(pattern: string): boolean {
  try {
    return !!new RegExp(pattern);
  } catch {
    return false;
  }
}

const renames = z.array(
  z.strictObject({
    from: z.union([z.instanceof(RegExp), z.string().refine(compiles, "Expected a regular expression.")]),
    to: z.string(),
  }),
);

const naming = z.strictObject({
  stripPrefix: names.default([]),
  stripColumnPrefix: names.default([]),
  rename: renames.default([]),
  renameColumns: renames.default([]),
  /** Uses table and column names as they are, with no change of case or number. */
  keepDatabaseNames: z.boolean().default(false),
});

const conventions = z.strictObject({
  version: z.boolean().optional(),
  softDelete: z.boolean().optional(),
  autoFill: z.boolean().optional(),
  ids: z.boolean().optional(),
  secrets: z.boolean().optional(),
});

export const configSchema = z.strictObject({
  database: database.prefault({}),
  limits: limits.prefault({}),
  server: server.prefault({}),
  /** Patterns for tables, as `name` or `schema.name`. `*` stands for any text. */
  include: names.default(["*"]),
  exclude: names.default([]),
  /** Patterns for columns to hide in every table, as `column` or `table.column`. */
  excludeColumns: names.default([]),
  naming: naming.prefault({}),
  /** False turns off a table behaviour that is guessed from a column's name, or all of them. */
  conventions: z.union([z.boolean(), conventions]).default(true),
  /** Fixes this process's snowflake node, which is otherwise leased from the database. */
  snowflakeNode: z.int().min(0).max(1023).optional(),
  tables: z.record(z.string(), tableSchema).default({}),
  /** Database functions to serve. An overloaded one is named with its types: `area(integer, integer)`. */
  functions: z.union([names, z.record(z.string(), databaseFunction)]).default([]),
  /** Adds custom queries and mutations through the Pothos builder. */
  extend: z.union([extension, z.array(extension)]).optional(),
  /** Yoga plugins. With any, every request goes through Yoga. */
  plugins: z
    .array(
      z.custom<Plugin>((value) => typeof value === "object" && value !== null, "Expected a Yoga plugin."),
    )
    .default([]),
  /** Receives notices, failures and statements. Without it, notices and failures go to standard error. */
  log: callback<Log>().optional(),
});

/** What a user writes. */
export type Config = z.input<typeof configSchema>;
/** A checked config with its defaults filled in. */
export type Settings = z.output<typeof configSchema>;
export type Limits = Settings["limits"];

export function followsConvention(
  { conventions: chosen }: Settings,
  name: keyof z.output<typeof conventions>,
): boolean {
  return typeof chosen === "boolean" ? chosen : (chosen[name] ?? true);
}

/** Gives a config file its types. */
export function defineConfig(config: Config): Config {
  return config;
}
