import type { LocalSettings } from "../../contract.js";

// A read-only connection has three guards: the two here, and `refuseUnlessQuery`. None is a session
// setting, which SQL could undo and a pooler would pass on to other clients.

/**
 * Applied by each transaction's first statement. After that, PostgreSQL refuses to make the transaction
 * read-write again.
 */
export const readOnlySettings: LocalSettings = { transaction_read_only: "on" };

/** Appears in the error message of a cast that fails on purpose. */
export const wroteMarker = "rowgate: wrote in a read-only transaction";

/**
 * The last statement of each read-only transaction. It fails, which rolls the transaction back, if the
 * transaction has an id, as only one that wrote does. PostgreSQL allows a few writes in a read-only transaction,
 * such as those to large objects in version 15.
 */
export const refuseIfWritten = `select ('${wroteMarker} ' || pg_catalog.txid_current_if_assigned())::int`;
