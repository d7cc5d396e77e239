import { withTimeout } from "../../../core/timeout.js";
import { unreachable } from "../../common/errors.js";
import type { DatabaseError } from "../../contract.js";
import type { Pool } from "./pool.js";

const tooManyConnections = "53300";

/** Resolves if the server answers a new pool within `timeoutMs`, and then closes that pool. */
export async function pingAndClose(pool: Pool, timeoutMs: number): Promise<void> {
  try {
    await withTimeout(timeoutMs, pool.plain.run("select 1", []), () => {
      throw unreachable();
    });
  } catch (error) {
    if ((error as DatabaseError).facts?.state !== tooManyConnections) throw error;
  } finally {
    await pool.close(0);
  }
}
