import type { CatalogColumn } from "../../catalog/catalog.js";
import { wgs84 } from "../../catalog/rich-type.js";
import { quote } from "../text.js";
import { builderCall, type DrizzleCore, typedByName } from "./core.js";
import { mysqlPoint } from "./rich-columns.js";

/** Big integers are bigints and times are strings, because a number or a Date would round them. */
function builder({ name, type }: CatalogColumn): string {
  const { display, kind, scale } = type;
  const base = /^\w*/.exec(display)?.[0] ?? "";
  const call = (options?: Record<string, unknown>) => builderCall(`$mysql.${base}`, name, options);
  const unsigned = / unsigned( zerofill)?$/.test(display) || undefined;
  if (type.enum) return `$mysql.mysqlEnum(${quote(name)}, [${type.enum.labels.map(quote).join(", ")}])`;
  const { rich } = type;
  if (rich?.kind === "GeoJSON" && rich.shape === "Point" && (rich.srid === wgs84 || rich.ignoresSrid))
    return builderCall("$point", name, { type: rich.srid ? `${display} srid ${rich.srid}` : display });
  switch (base) {
    case "tinyint":
      return kind === "boolean" ? builderCall("$mysql.boolean", name) : call({ unsigned });
    case "smallint":
    case "mediumint":
    case "int":
    case "float":
    case "double":
      return call({ unsigned });
    case "bigint":
      return call({ mode: "bigint", unsigned });
    case "decimal":
      return call({ precision: type.precision, scale, unsigned });
    case "char":
    case "varchar":
      return call({ length: type.maxCharacters ?? 0 });
    case "tinytext":
    case "text":
    case "mediumtext":
    case "longtext":
    case "year":
    case "json":
      return call();
    case "date":
      return call({ mode: "string" });
    case "datetime":
    case "timestamp":
      return call({ mode: "string", fsp: scale || undefined });
    case "time":
      return call({ fsp: scale || undefined });
    default: {
      // Drizzle's own binary columns would read bytes as UTF-8.
      const shape = /^(geom|multi|point|linestring|polygon)/.test(base);
      const callee = kind === "bytes" || base === "bit" ? "$bytes" : shape ? "$unknown" : "$other";
      return builderCall(callee, name, { type: display });
    }
  }
}

export const mysqlCore: DrizzleCore = {
  name: "mysql",
  constraintType: "MySqlTableExtraConfigValue",
  namedEnums: false,
  customTypes: {
    $bytes: typedByName("$bytes", "mysql", "Uint8Array"),
    $other: typedByName("$other", "mysql", "string"),
    $unknown: typedByName("$unknown", "mysql", "unknown"),
    $point: mysqlPoint,
  },
  builder,
  numbering: ({ autoIncrements, defaultSql }) =>
    autoIncrements && !defaultSql?.startsWith("nextval(") ? ".autoincrement()" : undefined,
};
