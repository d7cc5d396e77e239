import { createHash } from "node:crypto";
import type { Layout } from "../config/databases.js";
import type { Flags } from "./flags.js";

// What the supervisor and its workers tell each other.

export const workerVariable = "ROWGATE_WORKER";

/** What a worker finds in `workerVariable`. */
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

/** A replacement reads the config file afresh. These settings must still be those of the other workers. */
export function fingerprintOf({ process, databases }: Layout): string {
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
