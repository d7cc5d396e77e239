import type { FieldPacket } from "mysql2";
import type { ColumnType, ValueKind } from "../../../catalog/catalog.js";
import { typeFor, typeOf } from "../catalog/column-types.js";
import { holdsBytes } from "./connection.js";

const timestamp = 7;

/** Kinds by the protocol's column type numbers. Any other type is served as text. */
const kinds: Record<number, ValueKind> = {
  1: "int",
  2: "int",
  3: "int",
  4: "double",
  5: "double",
  8: "bigint",
  9: "int",
  12: "localDateTime",
  245: "json",
};

/** The type of a column in a raw SQL result. */
export function resultType(field: FieldPacket, zone: string): ColumnType {
  if (field.columnType === timestamp) return typeOf("dateTime", "timestamp", {}, { zone });
  if (holdsBytes(field)) return typeFor("bytes");
  if ((field as { extendedFormat?: string }).extendedFormat === "json") return typeFor("json");
  const kind = kinds[field.columnType ?? 0] ?? "text";
  // ZEROFILL would otherwise give leading zeros, which JSON does not allow.
  return typeOf(kind === "int" ? "double" : kind, "result");
}
