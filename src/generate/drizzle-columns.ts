import type { CatalogColumn, ColumnType } from "../catalog/catalog.js";
import { quote } from "./text.js";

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

function options(values: Record<string, unknown>): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.length > 0
    ? `, { ${given.map(([name, value]) => `${name}: ${JSON.stringify(value)}`).join(", ")} }`
    : "";
}

/** Big integers are bigints and times are strings, because a number or a Date would round them. */
function builder(name: string, type: ColumnType, enumName: string | undefined): string {
  const stored = type.native.stored.replace(/\[\]$/, "");
  const call = (callee: string, more: Record<string, unknown> = {}) =>
    `${callee}(${quote(name)}${options(more)})`;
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

export const customTypes = {
  $bytes: 'const $bytes = $pg.customType<{ data: Uint8Array }>({ dataType: () => "bytea" });',
  $other:
    "const $other = $pg.customType<{ data: string; config: { type: string }; configRequired: true }>({ dataType: (config) => config.type });",
};

/** A column as Drizzle's pg-core spells it. */
export function drizzleColumn(
  { name, type, notNull, generated, generatedSql, counts, hasDefault, defaultSql }: CatalogColumn,
  enumName?: string,
): string {
  const raw = (text: string) => `$sql.raw(${quote(text)})`;
  const identity =
    counts && (generated || defaultSql === undefined) && (type.kind === "int" || type.kind === "bigint");
  let value = "";
  if (identity) value = generated ? ".generatedAlwaysAsIdentity()" : ".generatedByDefaultAsIdentity()";
  else if (generatedSql !== undefined) value = `.generatedAlwaysAs(${raw(generatedSql)})`;
  else if (hasDefault && defaultSql !== undefined) value = `.default(${raw(defaultSql)})`;
  return (
    builder(name, type, enumName) + ".array()".repeat(type.dimensions) + (notNull ? ".notNull()" : "") + value
  );
}
