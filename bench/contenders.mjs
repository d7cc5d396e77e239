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
export function operationFor(workload, contenderName) {
  // The bare server parses no GraphQL: the workload's name picks the statement.
  const operation = contenderName === "bare" ? { query: workload.name } : workload.operations[contenderName];
  return operation && { normalise: (data) => data, ...operation };
}
