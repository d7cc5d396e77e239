import { z } from "zod";

export const scalarNames = [
  "Boolean",
  "Int",
  "SafeInt",
  "BigInt",
  "Decimal",
  "Double",
  "String",
  "UUID",
  "JSON",
  "Bytes",
  "DateTime",
  "LocalDateTime",
  "Date",
  "LocalTime",
  "Duration",
] as const;

/** The column types that `richTypes` switches on. They reserve no name in the schema. */
export const richTypeNames = ["Range", "GeoJSON", "Vector"] as const;

export const graphqlName = z
  .string()
  .regex(
    /^(?!__)[_A-Za-z]\w*$/,
    "Expected a GraphQL name: letters, digits and _, with no digit or __ first.",
  );
export const names = z.array(z.string().min(1));

export type ScalarName = (typeof scalarNames)[number];

/** The mutations that a table can have. */
export const mutationMethods = [
  "create",
  "createMany",
  "update",
  "updateMany",
  "updateWhere",
  "upsert",
  "upsertMany",
  "delete",
  "deleteWhere",
  "restore",
  "restoreWhere",
  "purge",
  "purgeWhere",
] as const;

export const tableMethods = ["byKey", "list", "count", ...mutationMethods] as const;
