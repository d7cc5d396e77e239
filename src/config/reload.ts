import { isDeepStrictEqual } from "node:util";
import { StartupError } from "../core/errors.js";
import { processKeys, valueAt } from "./databases.js";
import type { Settings } from "./schema.js";

/** A reload keeps the process and its connections, and so what they were made with. */
const fixed = [
  ...processKeys,
  "readOnly",
  "database.poolSize",
  "database.pooler",
  "database.replicas",
  "database.maxReplicaLagMs",
  "limits.statementTimeoutMs",
  "limits.poolWaitMs",
  "snowflakeNode",
  "snowflakeNodes",
];

/**
 * What a reload to `wanted` runs with: the settings that are fixed at start-up stay as they are
 * `running`, and `ignored` names those of them that differ.
 */
export function reloadedSettings(
  running: Settings,
  wanted: Settings,
): { settings: Settings; ignored: string[] } {
  // The rest of the new config describes the new database, so none of it is applied to the old one.
  if (running.database.url !== wanted.database.url)
    throw new StartupError("database.url has changed, which needs a restart.");
  // The server may face a network only because callers have to identify themselves.
  if (running.auth && !wanted.auth) throw new StartupError("auth has been removed, which needs a restart.");
  const ignored = fixed.filter((path) => !isDeepStrictEqual(valueAt(running, path), valueAt(wanted, path)));

  const settings: Record<string, unknown> = { ...wanted, log: running.log };
  for (const path of ignored) {
    const [key = "", inner] = path.split(".");
    const kept = valueAt(running, path);
    settings[key] = inner ? { ...(settings[key] as object), [inner]: kept } : kept;
  }
  return { settings: settings as Settings, ignored };
}
