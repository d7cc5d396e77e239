import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { StartupError } from "../../../core/errors.js";

export const lockFolderName = "rowgate.lock";

/**
 * The process's start time, where the system provides it. It distinguishes a process from a later one with the
 * same id.
 */
function startMark(pid: number): string {
  try {
    const status = readFileSync(`/proc/${pid}/stat`, "utf8");
    return status.slice(status.lastIndexOf(")") + 2).split(" ")[19] ?? "";
  } catch {
    return "";
  }
}

function isRunning(pid: number, mark: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ESRCH") return false;
  }
  const current = startMark(pid);
  return !mark || !current || current === mark;
}

/**
 * Locks a data directory and returns the function that unlocks it. PGlite has no lock of its own, and a second
 * process would silently lose committed rows. Each process writes its lock file before it looks for others, so
 * two may both be refused but are never both admitted.
 */
export function lockDirectory(directory: string): () => void {
  const folder = join(directory, lockFolderName);
  const host = encodeURIComponent(hostname());
  const own = [process.pid, startMark(process.pid), randomUUID(), host].join("@");
  const release = () => rmSync(join(folder, own), { force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, own), "");

  for (const claim of readdirSync(folder)) {
    const [pid, mark = "", , claimHost] = claim.split("@");
    if (claim === own || claimHost === undefined) continue;
    if (claimHost === host && !isRunning(Number(pid), mark)) {
      rmSync(join(folder, claim), { force: true });
      continue;
    }
    release();
    const holder = claimHost === host ? `process ${pid}` : `process ${pid} on ${claimHost}`;
    throw new StartupError(
      `The data directory ${directory} is in use by ${holder}. Stop it first, or delete ${folder} if it is gone.`,
    );
  }
  return release;
}
