import * as drizzle from "drizzle-orm";
import * as graphql from "graphql";
import { loadEnvironmentFile } from "../config/environment.js";
import { findConfigFile, loadConfigFile } from "../config/file.js";
import type { Config } from "../config/schema.js";
import { isRecord } from "../core/json.js";
import { logToStderr } from "../core/log.js";

export interface Flags {
  db?: string;
  schema?: string[];
  /** False reads no config file. */
  config?: string | false;
  port?: number;
  host?: string;
  public?: boolean;
  logSql?: boolean;
  json?: boolean;
  out?: string;
  sdl?: string;
  js?: boolean;
  check?: boolean;
  watch?: boolean;
}

/** A section of the file with the given values over it. One that is no object is left for validation to name. */
function overlay(section: unknown, values: Record<string, unknown>): unknown {
  if (section !== undefined && !isRecord(section)) return section;
  return {
    ...section,
    ...Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)),
  };
}

/** The config that a command runs with. A flag beats the environment, which beats the file. */
export async function configFrom(flags: Flags): Promise<Config> {
  loadEnvironmentFile();
  const path = flags.config ?? findConfigFile();
  const file = path
    ? await loadConfigFile(path, { rowgate: await import("../index.js"), graphql, "drizzle-orm": drizzle })
    : {};
  return {
    ...file,
    database: overlay(file.database, {
      url: flags.db ?? (process.env.DATABASE_URL || undefined),
      schemas: flags.schema,
    }),
    server: overlay(file.server, { port: flags.port, host: flags.host, public: flags.public }),
    ...(flags.logSql && { log: logToStderr({ sql: true }) }),
  } as Config;
}
