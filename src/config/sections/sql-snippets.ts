import type { InputObjectRef, ObjectRef, ScalarRef } from "@pothos/core";
import type { SQL, SQLWrapper } from "drizzle-orm";
import { z } from "zod";
import { callback, type RequestContext, type WireValue } from "../callback.js";
import { graphqlName, type ScalarName, scalarNames, type tableMethods } from "../names.js";

/**
 * Server-side SQL. `row` holds the table's columns by their database names, and `args` the arguments as
 * bound, typed parameters. `claim` binds one of the caller's claims as text.
 */
export type SqlFunction = (
  row: WireValue,
  args: WireValue,
  request: { claim(name: string): SQLWrapper },
) => SQL;

const scalar = `(?:${scalarNames.join("|")})`;
const typeName = z
  .string()
  .regex(
    new RegExp(`^(?:${scalar}|\\[${scalar}!?\\])!?$`),
    `Expected a type such as "Int", "Decimal!" or "[String!]", made from ${scalarNames.join(", ")}.`,
  );

const snippet = {
  description: z.string().optional(),
  args: z
    .record(
      graphqlName,
      z.union([typeName, z.strictObject({ type: typeName, default: z.unknown().optional() })]),
    )
    .default({}),
};

export const computedField = z.strictObject({ ...snippet, type: typeName, sql: callback<SqlFunction>() });
export const namedFilter = z.strictObject({ ...snippet, sql: callback<SqlFunction>() });
export const namedUpdate = z.strictObject({ ...snippet, set: z.record(z.string(), callback<SqlFunction>()) });
export type SnippetSettings = Pick<z.output<typeof namedFilter>, "args" | "description">;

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

export interface HookEvent {
  /** A create's or update's input, by GraphQL names. A before hook may change it, or return another. */
  input: WireValue;
  /** An update's other arguments, when it has them. Changing them has no effect. */
  increment?: WireValue;
  apply?: WireValue;
  /** The stored row: as it is before the write in a before hook, and as written in an after hook. */
  row: WireValue;
}

const hook = callback<(event: HookEvent, context: ServerContext) => WireValue>().optional();

export const hooks = z.strictObject({
  beforeCreate: hook,
  afterCreate: hook,
  beforeUpdate: hook,
  afterUpdate: hook,
  beforeDelete: hook,
  afterDelete: hook,
  beforeRestore: hook,
  afterRestore: hook,
  beforePurge: hook,
  afterPurge: hook,
});

type Types = PothosSchemaTypes.ExtendDefaultTypes<{ Context: ServerContext }>;

/** A table's generated types, for custom fields to reuse. */
export interface TableTypes {
  /** The database's name, as `context.table` takes it. */
  name: string;
  /** As in `Album`, `album` and `albums`. */
  names: { type: string; one: string; many: string };
  /** The GraphQL names of the readable columns, and of those in the key. */
  fields: string[];
  key: string[];
  can: Record<"read" | "create" | "update" | "upsert" | "delete" | "restore" | "purge", boolean>;
  readonly type: ObjectRef<Types, WireValue>;
  readonly batch: ObjectRef<Types, WireValue>;
  readonly where: InputObjectRef<Types, WireValue>;
  readonly orderBy: InputObjectRef<Types, WireValue>;
  readonly createInput: InputObjectRef<Types, WireValue>;
  readonly updateInput: InputObjectRef<Types, WireValue>;
}

export interface ExtensionTools {
  builder: PothosSchemaTypes.SchemaBuilder<Types>;
  table(name: string): TableTypes;
  tables: TableTypes[];
  scalar(name: ScalarName): ScalarRef<Types, WireValue, WireValue>;
}

export const extension = callback<(tools: ExtensionTools) => void>();

export const physicalTables = z.strictObject({
  /** The allow-list: names, or patterns with `*`. */
  tables: z.array(z.string().min(1)).min(1),
  choose: callback<(context: RequestContext) => string | undefined | Promise<string | undefined>>(),
});

export const databaseFunction = z.strictObject({
  name: graphqlName.optional(),
  description: z.string().optional(),
});
