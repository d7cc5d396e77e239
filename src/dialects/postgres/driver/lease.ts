import type postgres from "postgres";
import { alreadyClosed, noFreeNumber } from "../../common/errors.js";
import type { Lease } from "../../contract.js";
import { translateError } from "./errors.js";
import type { Pool } from "./pool.js";
import { createPool, useHandshake } from "./pool-options.js";

/** "rowg" in ASCII. It keeps our advisory locks apart from the application's. */
const leaseClass = 0x726f7767;

/** Holds a snowflake node number as an advisory lock, on a dedicated connection. */
export class LeaseHolder {
  #pool?: postgres.Sql;
  #closed = false;

  constructor(private readonly primary: Pool) {
    // A lock on a server that is no longer the primary excludes nobody.
    primary.onReadOnly = () => void this.#pool?.end({ timeout: 0 });
  }

  async take(count: number): Promise<Lease> {
    await this.#pool?.end({ timeout: 0 });
    if (this.#closed) throw alreadyClosed();
    const lease = { number: 0, held: true };
    const onclose = () => {
      lease.held = false;
    };
    const { target, options, negotiated } = this.primary;
    this.#pool = createPool(
      target,
      { ...options, poolSize: 1, poolWaitMs: undefined },
      {
        max_lifetime: null,
        idle_timeout: 0,
        onclose,
        ...(negotiated.writable && { target_session_attrs: "primary" }),
      },
    );
    useHandshake(this.#pool, negotiated);
    const number = await this.#lock(this.#pool, count, negotiated.pooler).catch((error) =>
      Promise.reject(translateError(error)),
    );
    if (number === undefined) throw noFreeNumber(count);
    lease.number = number;
    return lease;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#pool?.end({ timeout: 0 });
  }

  /**
   * A pooler lends a server connection for one transaction, so there the lock is that of a transaction which
   * stays open. It writes nothing and keeps no snapshot, and so does not hold back vacuum.
   */
  async #lock(pool: postgres.Sql, count: number, pooler: boolean): Promise<number | undefined> {
    const client = await pool.reserve();
    if (pooler) await client.unsafe("begin isolation level read committed");
    await client.unsafe(`select set_config(name, '0', ${pooler}) from pg_settings
      where name in ('idle_session_timeout', 'idle_in_transaction_session_timeout', 'transaction_timeout')`);
    // Numbers are tried in random order, so that one that was just released is seldom reused at once.
    const [row] = await client.unsafe(`
      select number from (select generate_series(0, ${count - 1}) as number order by random() offset 0) as numbers
      where ${pooler ? "pg_try_advisory_xact_lock" : "pg_try_advisory_lock"}(${leaseClass}, number) limit 1`);
    return row && Number(row.number);
  }
}
