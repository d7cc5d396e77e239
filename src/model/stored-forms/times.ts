// A form cannot hold every instant: an epoch has no digits past its unit, and the clocks of a zone show the
// same time twice when they are put back.
import type { ColumnType } from "../../catalog/catalog.js";
import { epochDigits, epochRange, toStored } from "../../catalog/conversions.js";
import { formatTimestamp, instantsAt, parseTimestamp, wallClockAt } from "../../catalog/timestamps.js";
import { offsetAt } from "../../core/zone-offsets.js";

/** A time from the config may have no offset. It is then a stored value, on the clocks of the column's zone. */
export const hasOffset = (time: string) => /[z+-]/i.test(time.slice(10));

/** The instants that are stored as the same time as this one, in order. Only the first is ever read. */
function instantsWithSameLocalTime({ form }: ColumnType, value: unknown): number[] {
  const moment = form?.kind === "instant" && hasOffset(String(value)) && parseTimestamp(String(value));
  return moment && form?.kind === "instant"
    ? instantsAt(form.timeZone, wallClockAt(form.timeZone, moment.seconds))
    : [];
}

/** Why an instant cannot be told from another once it is stored. */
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

/** The last time on the clocks of the databases that stop at the year 9999. */
const endOf9999 = epochRange("epochSeconds")[1];

/**
 * For a time that no stored value is read as, the latest one before it that some is. Comparing with that one
 * finds the same rows. Any other value gives undefined.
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
  // Clients leave a range open with the end of 9999 in UTC, which further east is in the year 10000.
  const isPastEnd = wallClockAt(form.timeZone, moment.seconds) > endOf9999;
  if (isPastEnd && form.base.problemWith?.(String(toStored(type, String(value))), false))
    return lastOf(endOf9999 - offsetAt(form.timeZone, endOf9999));
  const [first = moment.seconds] = instantsWithSameLocalTime(type, value);
  return first < moment.seconds ? lastOf(beforeChange(form.timeZone, first, moment.seconds)) : undefined;
}

/** Why a time cannot be stored in the type's form, or compared with what is. */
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
