import type { ColumnType } from "../../catalog/catalog.js";
import { ambiguousTimeProblem } from "../stored-forms/times.js";

/**
 * Whether a value is one that another application may have stored, though a client may not be allowed to add it:
 * text with a NUL character, a date with a zero year, month or day, or a time that its zone's clocks show twice.
 * An update may repeat what its row holds.
 */
export function isLegacyValue(type: ColumnType, value: unknown): value is string {
  if (typeof value !== "string") return false;
  if (type.dimensions === 0 && ambiguousTimeProblem(type, value)) return true;
  const { kind } = type;
  const isDay = kind === "date" || kind === "localDateTime" || kind === "dateTime";
  return isDay ? /^(?:0+-|\d+-(?:\d\d-)?00)/.test(value) : value.includes("\0");
}
