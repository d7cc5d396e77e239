import { join } from "node:path";
import { benchFolder, rowgateCommand } from "./paths.mjs";

/** Every script takes `--db URL --port N`, and answers POSTs on /graphql. */
export const contenders = [
  { name: "rowgate", script: rowgateCommand },
  { name: "postgraphile", script: join(benchFolder, "servers", "postgraphile.mjs") },
  { name: "drizzle-graphql", script: join(benchFolder, "servers", "drizzle-graphql.mjs") },
  { name: "bare", script: join(benchFolder, "servers", "bare.mjs") },
];

/** What to send a contender for a workload, and how to turn its `data` into the common form. */
export function operationFor(workload, contender, databaseKind) {
  // The bare server parses no GraphQL: the workload's name picks the statement.
  const operation = contender === "bare" ? { query: workload.name } : workload.operations[contender];
  const { query, normalise = (data) => data } = operation;
  if (databaseKind !== "sqlite") return { query, normalise };
  // SQLite's integers have 64 bits, and its decimals no scale, which drizzle-graphql does not restore.
  if (contender === "rowgate") return { query: query.replaceAll(": Int!", ": SafeInt!"), normalise };
  return { query, normalise: contender === "bare" ? normalise : (data) => withCents(normalise(data)) };
}

function withCents(data) {
  return JSON.parse(JSON.stringify(data), (name, value) =>
    /price$/i.test(name) ? Number(value).toFixed(2) : value,
  );
}
