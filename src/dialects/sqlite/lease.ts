import { randomInt } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../core/errors.js";
import { noFreeNumber } from "../common/failures.js";
import { DatabaseError } from "../contract.js";
import { Connection } from "./connection.js";
import { isBusy } from "./errors.js";

/**
 * Locks a free one of some empty files in a folder beside the database. SQLite holds the lock, so the system frees
 * it when the connection is closed or its process dies. The first number tried is random, so a freed one rests.
 */
export function lockNumber(path: string, count: number): { number: number; holder: Connection } {
  const folder = `${path}-rowgate`;
  const start = randomInt(count);
  for (let tried = 0; tried < count; tried++) {
    const number = (start + tried) % count;
    const file = join(folder, `node-${number}`);
    try {
      mkdirSync(folder, { recursive: true });
      // Opening a file that exists, and closing it, would drop this process's lock on it.
      writeFileSync(file, "", { flag: "wx" });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") {
        throw new DatabaseError("UNAVAILABLE", "No snowflake node number could be reserved.", {
          hint: "Let Rowgate write in the database's folder, or set snowflakeNode.",
          state: messageOf(error),
        });
      }
    }
    let holder: Connection | undefined;
    try {
      holder = new Connection({ path: file, maxResponseBytes: 0 }, ["journal_mode = memory"]);
      holder.execute("begin immediate");
      return { number, holder };
    } catch (error) {
      holder?.close();
      if (!isBusy(error)) throw error;
    }
  }
  throw noFreeNumber(count);
}
