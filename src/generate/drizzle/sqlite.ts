import type { CatalogColumn } from "../../catalog/catalog.js";
import { builderCall, type DrizzleCore, typedByName } from "./core.js";

function builder({ name, type, autoIncrements }: CatalogColumn): string {
  const call = (callee: string, options?: Record<string, unknown>) =>
    builderCall(`$sqlite.${callee}`, name, options);
  switch (type.kind) {
    case "boolean":
      return call("integer", { mode: "boolean" });
    case "int":
      return call("integer");
    case "bigint":
      // Drizzle treats a primary key as auto-incrementing only if it is declared with `integer`.
      return autoIncrements ? call("integer") : call("numeric", { mode: "bigint" });
    case "decimal":
      return call("numeric");
    case "double":
      return call("real");
    case "json":
      return call("text", { mode: "json" });
    case "bytes":
      return call("blob", { mode: "buffer" });
    case "other":
      return builderCall("$other", name, { type: type.display === "untyped" ? "" : type.display });
    default:
      return call("text", { length: type.maxCharacters });
  }
}

export const sqliteCore: DrizzleCore = {
  name: "sqlite",
  constraintType: "SQLiteTableExtraConfigValue",
  namedEnums: false,
  customTypes: { $other: typedByName("$other", "sqlite", "unknown") },
  builder,
  numbering: ({ autoIncrements }) => (autoIncrements ? ".primaryKey()" : undefined),
};
