import { withTimeout } from "../../../core/timeout.js";
import { unreachable } from "../../common/errors.js";
import type { DatabaseError } from "../../contract.js";
import type { Pool } from "./pool.js";

/** The limits on connections of the server, of every user, and of one user. */
const tooManyConnections =
  /^(ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED|1040|1203|1226)$/;

/** Resolves if the server accepts and sets up a new connection within `timeoutMs`. */
export async function pingOutsidePool(pool: Pool, timeoutMs: number): Promise<void> {
  const answered = pool.dedicatedConnection().then(
    (connection) => void connection.end(),
    (error: DatabaseError) => {
      if (!tooManyConnections.test(error.facts?.state ?? "")) throw error;
    },
  );
  await withTimeout(timeoutMs, answered, () => {
    throw unreachable();
  });
}
