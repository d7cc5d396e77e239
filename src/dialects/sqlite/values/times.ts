import type { ValueKind } from "../../../catalog/catalog.js";

// Times are text. They are written as SQLite's own functions write them, with any fraction of a second
// after that, which is also the form in which they sort: "2024-03-09 18:30:00.25".

const spelling =
  /^(\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01]))(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?:(:[0-5]\d)(\.\d+)?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d)(?::(\d\d))?)?)?)?$/;

const trimmed = (fraction = "") => fraction.replace(/\.?0*$/, "");

/**
 * Converts a time to the standard form, in UTC if it has an offset. Returns undefined unless it is a time in the
 * years 1 to 9999.
 */
export function standardTime(text: string): string | undefined {
  const [, day, minute = "00:00", second = ":00", fraction, sign, hours, minutes = 0, seconds = 0] =
    spelling.exec(text.toUpperCase()) ?? [];
  if (!day) return undefined;
  let whole = `${day} ${minute}${second}`;
  if (sign) {
    const offsetSeconds =
      Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    whole = secondsToText(Date.parse(`${day}T${minute}${second}Z`) / 1000 - offsetSeconds);
  }
  return /^(?!0000)\d/.test(whole) ? whole + trimmed(fraction) : undefined;
}

export function standardDate(text: string): string | undefined {
  const time = standardTime(text);
  return time?.endsWith(" 00:00:00") ? time.slice(0, 10) : undefined;
}

export function standardTimeOfDay(text: string): string | undefined {
  const [, minute, second = ":00", fraction] =
    /^((?:[01]\d|2[0-4]):[0-5]\d)(?:(:[0-5]\d)(\.\d+)?)?$/.exec(text) ?? [];
  return minute && minute + second + trimmed(fraction);
}

export const standardForms: Partial<Record<ValueKind, (text: string) => string | undefined>> = {
  dateTime: standardTime,
  localDateTime: standardTime,
  date: standardDate,
  localTime: standardTimeOfDay,
};

const secondsToText = (seconds: number) =>
  new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ");

/** Microseconds since 1970 as a time with `scale` digits after the second. */
export function microsecondsToText(microseconds: number, scale: number): string {
  const fraction = String(microseconds % 1e6).padStart(6, "0");
  return secondsToText(Math.floor(microseconds / 1e6)) + trimmed(`.${fraction.slice(0, scale)}`);
}
