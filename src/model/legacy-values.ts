import type { ColumnType } from "../catalog/catalog.js";

/**
 * Whether a value is one that another application may have stored, though a client may not be allowed to add it:
 * text with a NUL character, or a date with a zero year, month or day. An update may repeat what its row holds.
 */
export function isLegacyValue({ kind }: ColumnType, value: unknown): value is string {
  if (typeof value !== "string") return false;
  const isDay = kind === "date" || kind === "localDateTime" || kind === "dateTime";
  return isDay ? /^(?:0+-|\d+-(?:\d\d-)?00)/.test(value) : value.includes("\0");
}
