import { key } from "./key.mjs";
import { nested } from "./nested.mjs";
import { page } from "./page.mjs";
import { update } from "./update.mjs";
import { wide } from "./wide.mjs";

/**
 * @typedef {object} Workload
 * @property {string} name
 * @property {string} summary
 * @property {boolean} [needsChinook]
 * @property {(connection: number) => () => { variables: object, proof: string }} requests
 *   One connection's endless series of requests, the same on every call. `proof` is text that only a
 *   right answer holds, cheap enough to look for in every response under load.
 * @property {(sql: Function, variables: object) => Promise<object>} bare
 *   The bare server's handler. What it returns is the form in which answers are compared.
 * @property {Record<string, { query: string, normalise?: (data: object) => object }>} operations
 *   By contender. A contender that has none sits the workload out.
 * @property {(sql: Function) => Promise<void>} [reset] Restores the rows before each contender's turn.
 * @property {(sql: Function, answered: number) => Promise<void>} [audit]
 *   Throws unless the database shows the effect of that many requests since `reset`.
 */

/** @type {Workload[]} */
export const workloads = [key, page, nested, wide, update];
