import { z } from "zod";
import { callback, type RequestContext, type WireValue } from "../callback.js";
import { claimOptions } from "../claim.js";
import { graphqlName, names, richTypeNames, scalarNames } from "../names.js";
import { hooks } from "./hooks.js";
import { relation } from "./relation.js";
import { computedField, namedFilter, namedUpdate } from "./sql-snippets.js";

const constant = z.union([z.string(), z.number(), z.boolean()]);
const storedCode = z.union([z.string(), z.number()]);
const fillMoment = z.enum(["create", "update", "delete"]);

const fill = z.strictObject({
  on: z.union([fillMoment, z.array(fillMoment).min(1)]),
  /** `"now"` is the database's clock, unless the column holds text. */
  value: z.union([
    z.strictObject({ $claim: z.string(), ...claimOptions }),
    constant,
    callback<(context: RequestContext) => WireValue>(),
  ]),
  overridable: z.boolean().optional(),
});

const bound = z.union([z.number(), z.string()]);

const validate = z.strictObject({
  /** A number, or a time as the API spells it. Write a long number as a string, to keep its digits. */
  min: bound.optional(),
  max: bound.optional(),
  /** Counts the characters of text, the bytes of binary data, or the items of a list. */
  minLength: z.int().min(0).optional(),
  maxLength: z.int().min(0).optional(),
  /** Must match somewhere in the text. It has no backreferences and no lookaround. */
  pattern: z.union([z.string(), z.instanceof(RegExp)]).optional(),
  /** Replaces the message of every rule above. */
  message: z.string().min(1).optional(),
});

const column = z.strictObject({
  name: graphqlName.optional(),
  description: z.string().optional(),
  access: z.enum(["readWrite", "readOnly", "writeOnly", "hidden"]).optional(),
  type: z.enum([...scalarNames, ...richTypeNames]).optional(),
  /** How a time or a boolean is encoded in a column of another type. */
  stored: z
    .union([z.enum(["epochMs", "epochSeconds"]), z.strictObject({ true: storedCode, false: storedCode })])
    .optional(),
  /** The number of an array's dimensions. The catalog reports 1 for every array in a view. */
  dimensions: z.int().min(1).max(6).optional(),
  trim: z.boolean().optional(),
  /** Treats null in an input as if the field were absent. */
  skipNull: z.boolean().optional(),
  /** Treats empty text, or an empty list, in an input as if the field were absent. */
  skipEmpty: z.boolean().optional(),
  codec: z
    .strictObject({
      read: callback<(stored: WireValue) => WireValue>(),
      write: callback<(given: WireValue) => WireValue>(),
    })
    .optional(),
  /** Enum value names and the codes stored for them. */
  enum: z.record(z.string(), constant).optional(),
  fill: z.union([z.literal(false), fill]).optional(),
  /** Lets a client give its own value for an auto-filled column. */
  overridable: z.boolean().optional(),
  /** Rules for a written value. They see it after `trim` and before `transform`. */
  validate: validate.optional(),
  /** Changes a value on its way in, such as hashing a password. It may be async. */
  transform: callback<(value: WireValue, context: RequestContext) => WireValue>().optional(),
});

const softDelete = z.strictObject({
  column: z.string(),
  /** What a delete stores: a constant, the row's own key or the clock. */
  deleted: z.union([constant, z.null(), z.strictObject({ from: z.enum(["key", "clock"]) })]).optional(),
  live: z.union([constant, z.null()]).optional(),
  /** To-many relations, by their GraphQL names, whose rows are deleted and restored with this one. */
  cascade: names.optional(),
});

const id = z.union([
  z.enum(["snowflake", "uuid7", "uuid4", "uuidHex", "cuid2", "ulid"]),
  z.literal(false),
  z.strictObject({ sequence: z.string().min(1) }),
  callback<(context: RequestContext) => WireValue>(),
]);

const physicalTables = z.strictObject({
  /** The allow-list: names, or patterns with `*`. */
  tables: z.array(z.string().min(1)).min(1),
  choose: callback<(context: RequestContext) => string | undefined | Promise<string | undefined>>(),
});

const operationNames = ["read", "create", "update", "upsert", "delete", "restore", "purge"] as const;

export const tableSchema = z.strictObject({
  name: graphqlName.optional(),
  plural: graphqlName.optional(),
  description: z.string().optional(),
  key: names.min(1).optional(),
  operations: z.array(z.enum(operationNames)).optional(),
  /** Lets a view offer the writes that its `operations` name. */
  writable: z.boolean().optional(),
  /** Patterns for the columns to expose, and for those to hide. */
  include: names.optional(),
  exclude: names.optional(),
  version: z.union([z.string(), z.literal(false)]).optional(),
  softDelete: z.union([z.string(), z.literal(false), softDelete]).optional(),
  id: id.optional(),
  /** Refuses a write that would make a row its own ancestor. A name chooses between several self-references. */
  tree: z.union([z.boolean(), graphqlName]).optional(),
  /** The columns that `_search` looks in. */
  search: names.optional(),
  /** Ranked search on the database's full-text index. `language` chooses the stems and the stop words. */
  fullText: z.strictObject({ columns: names.min(1), language: z.string().min(1).optional() }).optional(),
  columns: z.record(z.string(), column).default({}),
  relations: z.record(graphqlName, relation).default({}),
  computed: z.record(graphqlName, computedField).default({}),
  filters: z.record(graphqlName, namedFilter).default({}),
  updates: z.record(graphqlName, namedUpdate).default({}),
  hooks: hooks.optional(),
  /** What a client is told when a constraint refuses a write, by the constraint's name. */
  messages: z.record(z.string(), z.string().min(1)).optional(),
  /** Serves several tables of the same structure as this one type. `choose` picks one for each request. */
  physical: physicalTables.optional(),
});

export type TableSettings = z.output<typeof tableSchema>;
export type ColumnSettings = z.output<typeof column>;
export type Operation = (typeof operationNames)[number];

/** The soft-delete marker column that a table's settings name, in the short form or the long one. */
export const markerColumnName = ({ softDelete }: Partial<TableSettings>) =>
  typeof softDelete === "object" ? softDelete.column : softDelete;

/** One column's settings. A column may be called `constructor`, so only own properties count. */
export const columnSettings = ({ columns }: TableSettings, name: string): ColumnSettings =>
  (Object.hasOwn(columns, name) ? columns[name] : undefined) ?? {};
