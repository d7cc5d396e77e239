import type { LocalSettings } from "../../contract.js";

// A read-only connection has three guards: the two here, and `refuseUnlessQuery`. None is a session
// setting, which SQL could undo and a pooler would pass on to other clients.

/** Made by each transaction's first statement. After that, PostgreSQL refuses to make it read-write again. */
export const readOnlySettings: LocalSettings = { transaction_read_only: "on" };

/** In the message of a cast that is made to fail. */
export const wroteMarker = "rowgate: wrote in a read-only transaction";

/**
 * Each transaction's last statement. It fails, and so undoes the transaction, if that has an id, which only a write
 * gives it. A read-only transaction lets a few writes through, such as those to large objects in PostgreSQL 15.
 */
export const refuseIfWritten = `select ('${wroteMarker} ' || pg_catalog.txid_current_if_assigned())::int`;
