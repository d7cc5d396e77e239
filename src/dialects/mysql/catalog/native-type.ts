import type { NativeType } from "../../../catalog/catalog.js";

export interface ServerTraits {
  /** The server's own sql_mode lets zero dates be stored. */
  storesZeroDates: boolean;
  /** JSON is kept as its text, as in MariaDB, and not as parsed values. */
  jsonIsText: boolean;
  /** It may read a double in JSON as a neighbouring one, as MySQL 8.0 does. */
  misroundsJsonDoubles: boolean;
}

export interface MysqlNative extends NativeType {
  /** The character set of text. */
  charset?: string;
  /** The least and the greatest integer. */
  range?: readonly string[];
  /** The exact length of a bit string. */
  width?: number;
  /** The most bytes of a text that is not in UTF-8. */
  maxTextBytes?: number;
  /** The zone in which a raw result's TIMESTAMP was printed. */
  zone?: string;
  /** It is printed with leading zeros. */
  zerofill?: boolean;
  /** It may be an expression's result, which the server has not rounded to its scale. */
  inView?: boolean;
  server?: ServerTraits;
}
