import type { SQL } from "drizzle-orm";
import { SQLiteSyncDialect } from "drizzle-orm/sqlite-core";
import type { Fragments } from "../../contract.js";
import { doubleText } from "../values/numbers.js";
import { standardTime } from "../values/times.js";

const renderer = new SQLiteSyncDialect();

/**
 * Parameters travel as text, and SQLite would compare text with a number as text. So a value from the
 * config's own SQL is given its type again.
 */
function typed(value: unknown, place: string): [value: unknown, sql: string] {
  if (typeof value === "boolean" || typeof value === "bigint") return [BigInt(value), `(${place} + 0)`];
  if (typeof value === "number") return [Number.isNaN(value) ? null : doubleText(value), `(${place} + 0)`];
  if (value instanceof Uint8Array) return [value, `unhex(substr(${place}, 2))`];
  return [value instanceof Date ? (standardTime(value.toISOString()) ?? value) : value, place];
}

/** Parameters are numbered, so one that a fragment repeats is bound once. */
export const render: Fragments["render"] = (query: SQL) => {
  const parameters: unknown[] = [];
  const places = new Map<unknown, string>();
  const { sql: text } = query.toQuery({
    casing: (renderer as unknown as Parameters<SQL["toQuery"]>[0]).casing,
    escapeName: renderer.escapeName,
    escapeString: renderer.escapeString,
    escapeParam(_, value) {
      const known = places.get(value);
      if (known) return known;
      const [bound, place] = typed(value, `?${parameters.length + 1}`);
      parameters.push(bound);
      places.set(value, place);
      return place;
    },
  });
  return { text, parameters };
};
