import { createHash } from "node:crypto";
import type { ResolvedConfig } from "../config/databases.js";
import type { Flags } from "./flags.js";

// The messages between the supervisor and its workers.

export const workerVariable = "ROWGATE_WORKER";

/** What the supervisor passes to a worker, as JSON in the environment variable `workerVariable`. */
export interface Assignment {
  number: number;
  port: number;
  fingerprint: string;
  /** The config file that the supervisor found. */
  config: Flags["config"];
}

export type ToSupervisor =
  | { type: "ready"; report: readonly string[] }
  | { type: "failed"; problem: string }
  | { type: "gather"; id: number }
  | { type: "snapshot"; id: number; snapshot: unknown };

export type ToWorker =
  | { type: "stop" }
  | { type: "reload" }
  | { type: "measure"; id: number }
  | { type: "gathered"; id: number; snapshots: unknown[] };

/**
 * Hashes the settings that all workers must agree on. A replacement worker reads the config file again, and
 * refuses to start if its hash differs.
 */
export function fingerprintOf({ process, databases }: ResolvedConfig): string {
  const each = [...databases].map(([name, { settings }]) => [
    name,
    settings.database.url,
    settings.snowflakeNodes,
    !!settings.auth,
    settings.readOnly,
  ]);
  return createHash("sha256")
    .update(JSON.stringify([process.server.host, process.server.public, each]))
    .digest("hex");
}
