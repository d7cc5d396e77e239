import { existsSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { onCleanUp, temporaryFolder } from "../setup/cleanup.mjs";
import { openDriver } from "./drivers.mjs";

const memoryFolder = "/dev/shm";

const words = {
  numbers: (count) =>
    `(with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${count})
      select n from numbers)`,
  truncate: "delete from",
  analyze: "analyze",
  roomForUpdates: "",
  settle: ["analyze", "pragma wal_checkpoint(truncate)"],
};

/** Makes an empty file that is gone when the benchmark ends. It has no process, so its CPU is the server's. */
export async function startSqlite() {
  // Whether a commit waits for the disk is each connection's choice. In memory, no contender's does.
  const folder = temporaryFolder(hasRoom(memoryFolder) ? memoryFolder : undefined);
  const url = `sqlite:${join(folder, "bench.db")}`;
  const { rows, file, close } = await openDriver(url);
  onCleanUp(close);
  const script = async (text) => file.exec(text);
  await script("pragma journal_mode = wal");
  const [[version]] = await rows("select sqlite_version()", []);
  return { kind: "sqlite", title: "SQLite", version, url, folder, words, rows, script };
}

/** A container's is often 64 MB. */
function hasRoom(folder) {
  if (!existsSync(folder)) return false;
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize > 2 ** 29;
}
