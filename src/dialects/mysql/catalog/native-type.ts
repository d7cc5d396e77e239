import type { ColumnType, NativeType } from "../../../catalog/catalog.js";

export interface ServerTraits {
  /** The server's own sql_mode lets zero dates be stored. */
  storesZeroDates: boolean;
  /** JSON is kept as its text, as in MariaDB, and not as parsed values. */
  jsonIsText: boolean;
  /** The server may parse a double in JSON as an adjacent double, as MySQL 8.0 does. */
  misroundsJsonDoubles: boolean;
}

export interface MysqlNative extends NativeType {
  /** The character set of text. */
  charset?: string;
  /** The least and the greatest integer. */
  range?: readonly string[];
  /** The exact length of a bit string. */
  width?: number;
  /** The maximum length in bytes of a TEXT column whose character set is not UTF-8. */
  maxTextBytes?: number;
  /** The zone in which a raw result's TIMESTAMP was printed. */
  zone?: string;
  /** The server prints the number with leading zeros. */
  zerofill?: boolean;
  /** The column is in a view, so it may be an expression's result that the server has not rounded to its scale. */
  inView?: boolean;
  server?: ServerTraits;
}

export const nativeOf = (type: ColumnType): MysqlNative => type.native;
