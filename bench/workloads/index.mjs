import { freshKey, freshShape, manyDocuments } from "./fresh.mjs";
import { key, ownKey } from "./key.mjs";
import { nested } from "./nested.mjs";
import { ownPage, page } from "./page.mjs";
import { update } from "./update.mjs";
import { wide } from "./wide.mjs";

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {boolean} [needsChinook]
 * @property {(connection: number) => () => { variables: object, proof: string }} requests
 *   One connection's endless series of requests, the same on every call. `proof` is text that only a
 *   right answer holds, cheap enough to look for in every response under load.
 * @property {(sql: Function, variables: object) => Promise<object>} bare
 *   The bare server's handler on PostgreSQL. What it returns is the form in which answers are compared.
 * @property {(driver: object, variables: object) => Promise<object>} [barePortable]
 *   The same on MariaDB and SQLite, with one of `databases/drivers.mjs`.
 * @property {Record<string, { query: string | Function, normalise?: (data: object) => object }>} operations
 *   By contender.
 * @property {(database: object) => Promise<void>} [reset] Restores the rows before each contender's turn.
 * @property {(database: object, answered: number) => Promise<void>} [audit]
 *   Throws unless the database shows the effect of that many requests since `reset`.
 */

/** @type {Workload[]} */
export const workloads = [key, page, nested, wide, update];

/** Forms of `key` and `page` that single studies use. */
export const variants = [ownKey, ownPage, freshKey, freshShape, manyDocuments];
