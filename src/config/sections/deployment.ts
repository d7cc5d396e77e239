import { z } from "zod";

const logging = z.strictObject({
  /** `json` writes one pino record a line. */
  format: z.enum(["text", "json"]).default("text"),
  /** A line for each request. The default is on for `json` and off for `text`. */
  requests: z.boolean().optional(),
  /** Each statement and its duration, without its values. */
  sql: z.boolean().default(false),
  /** Warns of each statement that takes at least this long. */
  slowStatementMs: z.number().nonnegative().optional(),
  /** Starts each statement with the operation's name in a comment, for the database's own logs. */
  sqlComments: z.boolean().default(false),
});

const metrics = z.strictObject({
  /** Scrapers send it as `Authorization: Bearer TOKEN`. */
  token: z.string().min(16, "Expected at least 16 characters.").optional(),
  /** Accepts that anyone who can reach the server can read `/metrics`. */
  public: z.boolean().default(false),
});

const databaseName = z
  .string()
  .regex(/^[A-Za-z0-9][\w-]*$/, "A database's name is part of its URL: use letters, digits, _ and -.");

/** The config's keys for running and monitoring a deployment. */
export const deployment = {
  /**
   * Several databases, each served under its name. Each entry is a config that is merged over the top-level
   * keys.
   */
  databases: z.record(databaseName, z.record(z.string(), z.unknown())).optional(),
  /** How many processes the command serves with. */
  workers: z.int().min(1).max(256).default(1),
  /** A fixed snowflake node for each worker. */
  snowflakeNodes: z.array(z.int().min(0).max(1023)).min(1).optional(),
  logging: logging.prefault({}),
  /** Serves `/metrics` for Prometheus. */
  metrics: z.union([z.boolean(), metrics]).default(false),
  /** Makes spans with the OpenTelemetry provider that the process has registered. */
  tracing: z.boolean().default(false),
  /** For development: a request may ask for its SQL and query plans. A public server refuses `true`. */
  explain: z.union([z.boolean(), z.literal("public")]).default(false),
};
