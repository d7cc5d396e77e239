import { parseArgs } from "node:util";

const { values } = parseArgs({ options: { db: { type: "string" }, port: { type: "string" } } });

export const databaseUrl = values.db;
export const port = Number(values.port);
