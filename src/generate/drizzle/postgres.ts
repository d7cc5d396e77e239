import type { ColumnType } from "../../catalog/catalog.js";
import { builderCall, type DrizzleCore, typedByName } from "./core.js";
import { pgRichBuilders, pgRichTypes } from "./rich-columns.js";

const plain = new Map(
  Object.entries({
    bool: "boolean",
    int2: "smallint",
    int4: "integer",
    float4: "real",
    float8: "doublePrecision",
    text: "text",
    uuid: "uuid",
    json: "json",
    jsonb: "jsonb",
    date: "date",
    interval: "interval",
  }),
);

/** Big integers are bigints and times are strings, because a number or a Date would round them. */
function builder(name: string, type: ColumnType, enumName: string | undefined): string {
  const stored = type.native.stored.replace(/\[\]$/, "");
  const call = (callee: string, more?: Record<string, unknown>) => builderCall(callee, name, more);
  if (type.rich) return call(pgRichBuilders[type.rich.kind], { type: type.display });
  const simple = plain.get(stored);
  if (simple) return call(`$pg.${simple}`);
  if (enumName) return call(enumName);
  switch (stored) {
    case "int8":
      return call("$pg.bigint", { mode: "bigint" });
    case "numeric":
      return call("$pg.numeric", { precision: type.precision, scale: type.scale });
    case "varchar":
    case "bpchar":
      return call(stored === "bpchar" ? "$pg.char" : "$pg.varchar", { length: type.maxCharacters });
    case "timestamp":
    case "timestamptz":
      return call("$pg.timestamp", {
        mode: "string",
        withTimezone: stored === "timestamptz" || undefined,
        precision: type.scale,
      });
    case "time":
      return call("$pg.time", { precision: type.scale });
    default:
      return call(stored === "bytea" ? "$bytes" : "$other", stored === "bytea" ? {} : { type: stored });
  }
}

export const pgCore: DrizzleCore = {
  name: "pg",
  constraintType: "PgTableExtraConfigValue",
  namedEnums: true,
  customTypes: {
    $bytes: 'const $bytes = $pg.customType<{ data: Uint8Array }>({ dataType: () => "bytea" });',
    $other: typedByName("$other", "pg", "string"),
    ...pgRichTypes,
  },
  builder: ({ name, type }, enumName) => builder(name, type, enumName) + ".array()".repeat(type.dimensions),
  numbering({ type, autoIncrements, generated, defaultSql }) {
    const whole = type.kind === "int" || type.kind === "bigint";
    if (!autoIncrements || !whole || (!generated && defaultSql !== undefined)) return undefined;
    return generated ? ".generatedAlwaysAsIdentity()" : ".generatedByDefaultAsIdentity()";
  },
};
