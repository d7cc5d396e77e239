import { parseArgs } from "node:util";

const options = {
  db: { type: "string" },
  port: { type: "string" },
  stock: { type: "boolean" },
  production: { type: "boolean" },
};
const { values } = parseArgs({ options });

export const databaseUrl = values.db;
export const databaseKind = new URL(databaseUrl).protocol.slice(0, -1);
export const port = Number(values.port);
/** Leaves out what the contender was given for the workloads' tables. */
export const stock = values.stock;
/** Requires a token, gives the policies all its claims, and logs and counts each request. */
export const production = values.production;
