import { withTimeout } from "../core/timeout.js";
import { type Database, DatabaseError } from "../dialects/contract.js";
import { pingTimeoutMs } from "../server/health.js";

/** After this long, a ping is taken to be waiting for a connection. */
const poolPingMs = 200;

/**
 * Asks whether one database answers. Writers that wait for a locked row can hold every connection of the pool,
 * on all instances at once, so a ping that the pool does not serve soon is repeated on a connection of its own.
 * Concurrent probes share both pings, which bounds the connections that `/readyz` can open.
 */
export class ReadinessProbe {
  #inPool?: Promise<boolean>;
  #outsidePool?: Promise<void>;

  async ping(database: Database): Promise<void> {
    if (!database.pingOutsidePool) return void (await database.run("select 1", []));
    this.#inPool ??= servedByPool(database).finally(() => {
      this.#inPool = undefined;
    });
    const inPool = this.#inPool;
    if (await withTimeout(poolPingMs, inPool, () => false)) return;
    this.#outsidePool ??= database.pingOutsidePool(pingTimeoutMs).finally(() => {
      this.#outsidePool = undefined;
    });
    const outsidePool = this.#outsidePool;
    // On a slow network, an open connection answers sooner than a new one.
    await Promise.any([outsidePool, inPool.then((served) => (served ? undefined : outsidePool))]);
  }
}

function servedByPool(database: Database): Promise<boolean> {
  return database.run("select 1", []).then(
    () => true,
    (error) => (error instanceof DatabaseError && error.facts.poolBusy ? false : Promise.reject(error)),
  );
}
