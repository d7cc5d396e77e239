import type { Dialect } from "../contract.js";
import { codecs } from "./codecs.js";
import { fragments } from "./fragments.js";

export const postgresDialect: Dialect = {
  capabilities: { lateral: true, nullsSortHigh: true },
  codecs,
  fragments,
};

/**
 * The text forms that the codecs read and write. The time zone is left alone: defaults and triggers that the
 * database's owner wrote depend on it.
 */
export const outputSettings = {
  DateStyle: "ISO",
  IntervalStyle: "iso_8601",
  extra_float_digits: "3",
  bytea_output: "hex",
  array_nulls: "on",
};
