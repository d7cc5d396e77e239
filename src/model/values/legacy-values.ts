import type { ColumnType } from "../../catalog/catalog.js";
import { isZeroDate } from "../../catalog/timestamps.js";
import { ambiguousTimeProblem } from "../stored-forms/times.js";
import { holdsDay } from "./bounds.js";

/**
 * Whether this is a value that another application may have stored but a client may not add: text with a NUL
 * character, a date with a zero year, month or day, or a local time that occurs twice in its zone. An update
 * may write such a value only if the row already holds it.
 */
export function isLegacyValue(type: ColumnType, value: unknown): value is string {
  if (typeof value !== "string") return false;
  if (type.dimensions === 0 && ambiguousTimeProblem(type, value)) return true;
  return holdsDay(type) ? isZeroDate(value) : value.includes("\0");
}
