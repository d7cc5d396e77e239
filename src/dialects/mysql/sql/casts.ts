import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import type { Fragments } from "../../contract.js";
import { nativeOf } from "../catalog/native-type.js";
import { roundingMarker } from "../driver/errors.js";
import { sessionCollation } from "../driver/session-settings.js";
import { storedDoubleSql } from "../values/fixed-doubles.js";
import { geometryAsHex } from "./geometry.js";
import { sessionToUtc, utcToSession } from "./times.js";

export const cast = (value: SQLWrapper, type: string): SQL => sql`cast(${value} as ${sql.raw(type)})`;

export const inCollation = (value: SQLWrapper, charset: string, collation: string): SQL =>
  sql`convert(${value} using ${sql.raw(charset)}) collate ${sql.raw(collation)}`;

/** Text of any character set, compared code point by code point. */
export const exactText = (value: SQLWrapper): SQL => inCollation(value, "utf8mb4", "utf8mb4_bin");

const casts: Record<string, string> = {
  bigint: "decimal(65, 0)",
  float: "double",
  double: "double",
  timestamp: "datetime(6)",
  datetime: "datetime(6)",
  date: "date",
  time: "time(6)",
  uuid: "uuid",
  inet4: "inet4",
  inet6: "inet6",
};

const isBitString = (type: ColumnType) => type.kind === "other" && type.native.stored === "bit";

/** A geometry as WKT, preceded by its SRID when it has one, as PostGIS writes it. */
const geometryToText = (shape: SQLWrapper) =>
  sql`concat(if(st_srid(${shape}) = 0, '', concat('SRID=', st_srid(${shape}), ';')), st_astext(${shape}))`;

function geometryFromText(text: SQLWrapper): SQL {
  const system = sql`if(${text} like 'SRID=%', substring(substring_index(${text}, ';', 1), 6), '0')`;
  const shape = sql`st_geomfromtext(substring_index(${text}, ';', -1), ${cast(system, "unsigned")})`;
  // MariaDB parses invalid WKT as NULL. Falling back to the raw bytes makes the column refuse the value.
  return sql`coalesce(${shape}, ${cast(text, "binary")})`;
}

type ValueSql = Pick<
  Fragments,
  "parameter" | "readable" | "selected" | "comparable" | "storable" | "declared" | "unrounded" | "add"
>;

/** The casts for parameters, selected values and stored values. */
export function valueSql(mariadb: boolean): ValueSql {
  /** Casts text, or a value of a similar type, to this type. */
  function typed(type: ColumnType, value: SQLWrapper): SQL {
    const { stored, parameter } = type.native;
    if (type.kind === "int" || type.kind === "boolean") return cast(value, "signed");
    if (type.kind === "decimal") return cast(value, parameter);
    if (type.kind === "json" && !mariadb) return cast(value, "json");
    const target = casts[stored];
    return target ? cast(value, target) : sql`${value}`;
  }

  function readable(type: ColumnType, value: SQLWrapper): SQLWrapper {
    const { stored, zerofill, width } = nativeOf(type);
    // An instant in a DATETIME is the start of a bucket, which is in UTC already.
    if (type.kind === "dateTime" && stored !== "datetime") return sessionToUtc(value);
    if (type.kind === "double") return sql`(${value} + 0e0)`;
    if (isBitString(type)) return sql`lpad(bin(${value} + 0), ${sql.raw(String(width))}, '0')`;
    if (stored === "geometry") return geometryToText(value);
    if (type.rich) return geometryAsHex(value);
    if (zerofill || stored === "bit") return sql`(${value} + 0)`;
    // The driver refuses a result whose column is called `__proto__` or the like.
    return type.holder?.endsWith("__") ? sql`coalesce(${value})` : value;
  }

  return {
    readable,
    selected: (type, value) =>
      type.native.stored === "geometry" || type.rich ? value : readable(type, value),

    parameter(type, parameter) {
      if (type.kind === "bytes" || type.rich) return sql`unhex(${parameter})`;
      if (type.kind === "dateTime") return utcToSession(typed(type, parameter));
      if (isBitString(type)) return cast(sql`conv(${parameter}, 2, 10)`, "unsigned");
      return type.native.stored === "geometry" ? geometryFromText(parameter) : typed(type, parameter);
    },

    comparable(type, value) {
      const { stored, inView } = nativeOf(type);
      if (inView && stored === "double" && type.scale !== undefined)
        return storedDoubleSql(value, type.scale);
      // A YEAR would treat 24 as 2024, and a SET sorts by its members' positions but compares as text.
      if (stored === "year" || stored === "bit") return sql`(${value} + 0)`;
      if (stored === "labels") return sql`concat(${value})`;
      if (type.rich) return geometryAsHex(value);
      return stored === "geometry" ? geometryToText(value) : value;
    },

    storable(type, value) {
      const { stored, charset } = nativeOf(type);
      if (stored === "bit") return sql`(${value} + 0)`;
      // The branches of a CASE must agree on a collation. The column converts the text, or refuses it.
      return charset && stored !== "geometry" ? exactText(sql`(${value})`) : sql`(${value})`;
    },

    declared(type, expression) {
      if (type.kind === "boolean") return sql`(${expression} <> 0)`;
      if (nativeOf(type).charset) return sql`(${inCollation(expression, "utf8mb4", sessionCollation)})`;
      if (type.kind === "bytes") return cast(expression, "binary");
      // A cast would give every decimal thirty places.
      if (type.kind === "decimal") return sql`(${expression} + 0)`;
      const whole = type.kind === "int" || type.kind === "bigint";
      return whole ? cast(unrounded(type, expression), "decimal(65, 0)") : typed(type, expression);
    },

    unrounded: (type, expression) => withoutCentury(type, unrounded(type, expression)),
    add: (type, column, amount) => withoutCentury(type, sql`${column} + ${amount}`),
  };
}

/**
 * A YEAR column would add a century to a two-digit result. Such a result becomes 100, which the column
 * refuses.
 */
const withoutCentury = (type: ColumnType, result: SQLWrapper): SQL =>
  type.native.stored === "year" ? sql`if((${result}) between 1 and 99, 100, ${result})` : sql`${result}`;

function unrounded({ kind, scale }: ColumnType, expression: SQLWrapper): SQLWrapper {
  const places = kind === "int" || kind === "bigint" ? 0 : kind === "decimal" ? scale : undefined;
  if (places === undefined) return expression;
  const rounds = sql`(${expression} <> round(${expression}, ${sql.raw(String(places))}))`;
  return sql`if(${sql.raw(roundingMarker)} + ${rounds}, ${expression}, null)`;
}
