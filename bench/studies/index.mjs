import { baseline, sqliteBaseline } from "./baseline.mjs";
import { bulk } from "./bulk.mjs";
import { clients } from "./clients.mjs";
import { crowd } from "./crowd.mjs";
import { cursor } from "./cursor.mjs";
import { deployed } from "./deployed.mjs";
import { doubts } from "./doubts.mjs";
import { generate } from "./generate.mjs";
import { rowSecurity, token } from "./identity.mjs";
import { limits } from "./limits.mjs";
import { live } from "./live.mjs";
import { mariadb, sqlite } from "./other-databases.mjs";
import { rows } from "./rows.mjs";
import { soak } from "./soak.mjs";
import { startup } from "./startup.mjs";
import { fresh, key, nested, page, single, update, wide } from "./throughput.mjs";

/**
 * @typedef {object} Study
 * @property {string} name
 * @property {(stage: import("../stage.mjs").Stage, record: object) => Promise<void>} measure
 *   Gives each figure to `record` (see report/results.mjs) as soon as it has it.
 */

// `crowd` compares memory, so it comes before `wide` and `fresh` have swollen the servers that they share.
const bySection = {
  "Requests on PostgreSQL": [key, single, crowd, page, nested, wide, update, fresh],
  "As it is deployed": deployed,
  "Tokens and row rules": [rowSecurity, token],
  "Start-up and growth": [startup, doubts, cursor, rows],
  "MariaDB and SQLite": [mariadb, sqlite],
  "Requests past a limit": [limits],
  "Many and slow clients": [clients],
  "Bulk writes and generated code": [bulk, generate],
  "Live queries and the soak": [live, soak],
  "Beside another build": [baseline, sqliteBaseline],
};

export const sections = Object.keys(bySection);

/** In the order in which they run and are reported. */
export const studies = sections.flatMap((section) =>
  bySection[section].map((study) => ({ ...study, section })),
);
