// Converts between served and stored values, both in their wire forms. No database is involved.
import { isUtf8 } from "node:buffer";
import type { ColumnType } from "./column-type.js";
import type { EpochUnit } from "./stored-form.js";
import { formatTimestamp, instantsAt, isZeroDate, parseTimestamp, wallClockAt } from "./timestamps.js";

type Scalar = string | number | boolean;

/** The number of fractional-second digits that each unit keeps. */
export const epochDigits: Record<EpochUnit, number> = { epochMs: 3, epochSeconds: 0 };

/** The range of epoch values in the years 1 to 9999. A value outside it is most likely in another unit. */
export function epochRange(unit: EpochUnit): [least: number, greatest: number] {
  const perSecond = 10 ** epochDigits[unit];
  return [-62_135_596_800 * perSecond, 253_402_300_800 * perSecond - 1];
}

/** Infinity and MySQL's zero dates have no time zone, so they are not converted. */
const isEndless = (text: string) => text.endsWith("infinity");

/**
 * Converts an API value to its stored form. Digits that the form cannot keep are cut off, so callers check for
 * them first.
 */
export function toStored({ form }: ColumnType, value: Scalar): Scalar | undefined {
  const text = String(value);
  switch (form?.kind) {
    case "epoch": {
      const moment = parseTimestamp(text);
      if (!moment) return undefined;
      const digits = epochDigits[form.unit];
      return moment.seconds * 10 ** digits + Number(moment.fraction.padEnd(digits, "0").slice(0, digits));
    }
    case "codes":
      return value ? form.codes.true : form.codes.false;
    case "instant": {
      if (isEndless(text)) return text;
      if (isZeroDate(text)) return /z$/i.test(text) ? text.slice(0, -1) : undefined;
      const moment = parseTimestamp(text);
      return (
        moment && formatTimestamp({ ...moment, seconds: wallClockAt(form.timeZone, moment.seconds) }, "")
      );
    }
    case "utf8": {
      const bytes = Buffer.from(text);
      const padding = Buffer.alloc(Math.max((form.base.fixedBytes ?? 0) - bytes.length, 0));
      return Buffer.concat([bytes, padding]).toString("base64");
    }
    case "uuid":
      return Buffer.from(text.replaceAll("-", ""), "hex").toString("base64");
    default:
      return value;
  }
}

/** Converts a stored value to its API value, or returns undefined when it does not match the form. */
export function fromStored({ form, kind }: ColumnType, stored: Scalar): Scalar | undefined {
  const text = String(stored);
  switch (form?.kind) {
    case "epoch": {
      const [least, greatest] = epochRange(form.unit);
      const count = Number(text);
      if (!/^-?\d+$/.test(text) || count < least || count > greatest) return undefined;
      const digits = epochDigits[form.unit];
      const seconds = Math.floor(count / 10 ** digits);
      const fraction = String(count - seconds * 10 ** digits).padStart(digits, "0");
      return formatTimestamp(
        { seconds, fraction: fraction.replace(/0+$/, "") },
        kind === "dateTime" ? "Z" : "",
      );
    }
    case "codes": {
      // char(n) pads its codes with spaces.
      const isCode = (code: string | number) =>
        String(code) === text || (!form.base.holdsAnyType && String(code) === text.replace(/ +$/, ""));
      return isCode(form.codes.true) ? true : isCode(form.codes.false) ? false : undefined;
    }
    case "instant": {
      if (isEndless(text)) return text;
      if (isZeroDate(text)) return `${text}Z`;
      const clock = parseTimestamp(text);
      const [seconds] = clock ? instantsAt(form.timeZone, clock.seconds) : [];
      return clock && seconds !== undefined ? formatTimestamp({ ...clock, seconds }, "Z") : undefined;
    }
    case "utf8": {
      const bytes = Buffer.from(text, "base64");
      let end = bytes.length;
      if (form.base.fixedBytes) while (bytes[end - 1] === 0) end--;
      const unpadded = bytes.subarray(0, end);
      return isUtf8(unpadded) && !unpadded.includes(0) ? unpadded.toString() : undefined;
    }
    case "uuid": {
      const hex = Buffer.from(text, "base64").toString("hex");
      return /^(.{8})(.{4})(.{4})(.{4})(.{12})$/.exec(hex)?.slice(1).join("-");
    }
    default:
      return stored;
  }
}
