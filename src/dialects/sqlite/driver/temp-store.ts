import { accessSync, constants } from "node:fs";

function isUsable(folder: string | undefined): boolean {
  try {
    accessSync(folder ?? "", constants.W_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * The pragma that lets a large sort, or the rows of a RETURNING, spill to a temporary file. libsql would keep them
 * all in memory, as it still must when none of the folders that SQLite tries is writable.
 */
export function tempStoreSetting(): string {
  const { SQLITE_TMPDIR, TMPDIR, TEMP } = process.env;
  const folders =
    process.platform === "win32" ? [TEMP] : [SQLITE_TMPDIR, TMPDIR, "/var/tmp", "/usr/tmp", "/tmp"];
  return `temp_store = ${folders.some(isUsable) ? "file" : "memory"}`;
}
