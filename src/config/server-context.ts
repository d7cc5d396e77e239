import type { SQL } from "drizzle-orm";
import type { RequestContext, WireValue } from "./callback.js";
import type { tableMethods } from "./names.js";

export type TableMethod = (typeof tableMethods)[number];

/** What hooks and custom resolvers work with. In a mutation, all of it runs inside the operation's transaction. */
export interface ServerContext extends RequestContext {
  /** A table's generated fields as methods. They take the fields' arguments and give rows with every readable column. */
  table(name: string): Record<TableMethod, (args?: WireValue) => Promise<WireValue>>;
  /** Runs an operation of generated fields, and gives its data. */
  graphql(query: string, variables?: Record<string, unknown>): Promise<WireValue>;
  /** The caller's roles. */
  readonly roles: readonly string[];
  /** `table` and `graphql` outside the caller's roles. They keep to its tenant, and to the table behaviours. */
  readonly trusted: Pick<ServerContext, "table" | "graphql">;
  /** Runs SQL as it is, outside the table rules. */
  sql(query: SQL): Promise<WireValue[]>;
  /** Fails the operation with the code REJECTED and this message. */
  reject(message: string, details?: { fields?: string[]; hint?: string }): never;
}
