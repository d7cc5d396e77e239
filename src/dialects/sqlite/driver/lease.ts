import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../core/errors.js";
import { noFreeNumber } from "../../common/errors.js";
import { leaseOrder } from "../../common/lease-order.js";
import { DatabaseError } from "../../contract.js";
import { Connection, type DatabaseFile } from "./connection.js";
import { isBusy } from "./errors.js";

/**
 * Leases a snowflake node number by locking an empty file for it in a folder beside the database. SQLite holds
 * the lock, so the system releases it when the connection closes or the process dies.
 */
export async function takeLease(
  { path, statementTimeoutMs }: DatabaseFile,
  count: number,
): Promise<{ number: number; holder: Connection }> {
  const folder = `${path}-rowgate`;
  for (const number of leaseOrder(count)) {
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
      holder = await Connection.open({ path: file, maxResponseBytes: 0, statementTimeoutMs }, [
        "journal_mode = memory",
      ]);
      await holder.execute("begin immediate");
      return { number, holder };
    } catch (error) {
      await holder?.close();
      if (!isBusy(error)) throw error;
    }
  }
  throw noFreeNumber(count);
}
