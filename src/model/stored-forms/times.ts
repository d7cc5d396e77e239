// A stored form cannot represent every instant. An epoch number has no digits below its unit, and a local
// time occurs twice when daylight saving ends.
import type { ColumnType } from "../../catalog/catalog.js";
import { epochDigits, epochRange, toStored } from "../../catalog/conversions.js";
import { formatTimestamp, instantsAt, parseTimestamp, wallClockAt } from "../../catalog/timestamps.js";
import { offsetAt } from "../../core/zone-offsets.js";

/**
 * A time from the config may have no offset. It is then a stored value, in the local time of the column's
 * zone.
 */
export const hasOffset = (time: string) => /[z+-]/i.test(time.slice(10));

/**
 * The instants that have the same local time as this one, in order. A stored value is always read as the
 * first.
 */
function instantsWithSameLocalTime({ form }: ColumnType, value: unknown): number[] {
  const moment = form?.kind === "instant" && hasOffset(String(value)) && parseTimestamp(String(value));
  return moment && form?.kind === "instant"
    ? instantsAt(form.timeZone, wallClockAt(form.timeZone, moment.seconds))
    : [];
}

/**
 * Returns a problem if this instant shares its local time with another, so that storing it would be
 * ambiguous.
 */
export function ambiguousTimeProblem(type: ColumnType, value: unknown): string | undefined {
  return type.form?.kind === "instant" && instantsWithSameLocalTime(type, value).length > 1
    ? `the clocks of ${type.form.timeZone} show this time twice, so the column cannot tell it from another instant`
    : undefined;
}

/** The last second before the change of offset that lies between two instants. */
function beforeChange(timeZone: string, earlier: number, later: number): number {
  let [low, high] = [earlier, later];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsetAt(timeZone, middle) === offsetAt(timeZone, earlier)) low = middle;
    else high = middle;
  }
  return low;
}

/** The last local time that can be stored by databases that stop at the year 9999. */
const endOf9999 = epochRange("epochSeconds")[1];

/**
 * For a time that the stored form cannot represent, returns the latest earlier time that it can. Comparing
 * with that one finds the same rows. Returns undefined for any other value.
 */
export function storableBefore(type: ColumnType, value: unknown): string | undefined {
  const { form } = type;
  const moment = form && typeof value === "string" ? parseTimestamp(value) : undefined;
  if (!moment) return undefined;
  const zone = type.kind === "dateTime" ? "Z" : "";
  if (form?.kind === "epoch") {
    const digits = epochDigits[form.unit];
    const fraction = moment.fraction.slice(0, digits);
    return moment.fraction.length > digits ? formatTimestamp({ ...moment, fraction }, zone) : undefined;
  }
  if (form?.kind !== "instant") return undefined;
  const lastOf = (seconds: number) => formatTimestamp({ seconds, fraction: "999999" }, zone);
  // Clients use the end of 9999 in UTC as an open upper bound. East of UTC, that falls in the year 10000.
  const isPastEnd = wallClockAt(form.timeZone, moment.seconds) > endOf9999;
  if (isPastEnd && form.base.problemWith?.(String(toStored(type, String(value))), false))
    return lastOf(endOf9999 - offsetAt(form.timeZone, endOf9999));
  const [first = moment.seconds] = instantsWithSameLocalTime(type, value);
  return first < moment.seconds ? lastOf(beforeChange(form.timeZone, first, moment.seconds)) : undefined;
}

/** Returns why a time cannot be stored in the type's form, or compared with stored values. */
export function timeProblem(type: ColumnType, value: string, storing: boolean): string | undefined {
  const { form } = type;
  const stored = toStored(type, value);
  if (stored === undefined) return "it must be a real, finite time";
  if (form?.kind === "epoch") {
    const [least, greatest] = epochRange(form.unit);
    if (storing && (Number(stored) < least || Number(stored) > greatest))
      return "it must be in the years 1 to 9999";
    return storableBefore(type, value) ? "the column keeps no such fraction of a second" : undefined;
  }
  return storing || storableBefore(type, value) ? ambiguousTimeProblem(type, value) : undefined;
}
