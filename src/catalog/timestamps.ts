import { offsetAt } from "../core/zone-offsets.js";

/** A time as whole seconds since 1970. Its fraction stays text, so that no digit is lost. */
export interface Timestamp {
  seconds: number;
  /** The digits after the point, with no zeros at the end. */
  fraction: string;
}

const spelling =
  /^(\d{4,})-(\d\d)-(\d\d)[T ](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?( BC)?$/i;

/** MySQL can hold a date whose year, month or day is unknown. Whether a column can is checked with its type. */
export const isZeroDate = (text: string) => /^0+-|^\d+-(?:00|\d\d-00)/.test(text);

/** Date stops in the year 275760, and a zone's offset must still fit after the last year. */
const lastYear = 275_000;

/** Reads an ISO 8601 time. One with no offset counts as UTC. Infinity and MySQL's zero dates give undefined. */
export function parseTimestamp(text: string): Timestamp | undefined {
  const match = spelling.exec(text);
  if (!match) return undefined;
  const part = (index: number) => Number(match[index] ?? 0);
  if (part(2) === 0 || part(3) === 0 || part(1) > lastYear) return undefined;
  const midnight = new Date(0).setUTCFullYear(match[12] ? 1 - part(1) : part(1), part(2) - 1, part(3)) / 1000;
  const offset = (match[8] === "-" ? -1 : 1) * (part(9) * 3600 + part(10) * 60 + part(11));
  return {
    seconds: midnight + part(4) * 3600 + part(5) * 60 + part(6) - offset,
    fraction: (match[7] ?? "").replace(/0+$/, ""),
  };
}

/** Formats a time as the API serves it. `zone` is "Z" for an instant, and empty for a time with no zone. */
export function formatTimestamp({ seconds, fraction }: Timestamp, zone: "Z" | ""): string {
  const date = new Date(seconds * 1000);
  const year = date.getUTCFullYear();
  const digits = String(year > 0 ? year : 1 - year).padStart(4, "0");
  return `${digits}${date.toISOString().slice(-20, -5)}${fraction && `.${fraction}`}${zone}${year > 0 ? "" : " BC"}`;
}

const daySeconds = 86_400;

/**
 * The instants at which a zone has this wall-clock time, in order: none when a change of offset skips it, and two
 * when one repeats it.
 */
export function instantsAt(timeZone: string, clockSeconds: number): number[] {
  const before = offsetAt(timeZone, clockSeconds - daySeconds);
  const after = offsetAt(timeZone, clockSeconds + daySeconds);
  if (before === after) return [clockSeconds - before];
  return [before, after]
    .filter((offset) => offsetAt(timeZone, clockSeconds - offset) === offset)
    .map((offset) => clockSeconds - offset);
}

/** A zone's wall-clock time at an instant. */
export const wallClockAt = (timeZone: string, seconds: number) => seconds + offsetAt(timeZone, seconds);
