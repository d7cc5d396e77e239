// Applications format times differently and compare them as text, so a time is written in its column's existing
// format. For example, Rails and Django write `2024-03-09 18:30:00.250000`, Laravel `2024-03-09 18:30:00`, Prisma
// `2024-03-09T18:30:00.250+00:00`, and Sequelize `2024-03-09 18:30:00.250 +00:00`.
import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { TimeFormat } from "../../../catalog/stored-form.js";
import { bindOnce, constant } from "../sql/primitives.js";

const spelled = /^\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(?:\.(\d+))?( ?(?:Z|[+-]\d\d(?::?\d\d)?))?$/;

export const hasOffset = (time: string) => /[Z+-]/i.test(time.slice(10));

/** The parts of a time's format, if it has seconds. An offset is replaced by a zero offset in the same style. */
export function timeFormatParts(text: string) {
  const [, separator, fraction = "", offset = ""] = spelled.exec(text) ?? [];
  if (separator !== " " && separator !== "T") return undefined;
  return { separator, fraction, suffix: offset.replace(/\d/g, "0").replace("-", "+") } as const;
}

/** Converts a time from the standard form to a column's format, without dropping any digit. */
export function formatTime(standard: string, spelling: TimeFormat | undefined): string {
  if (!spelling) return standard;
  const { separator, digits, padsZero, suffix } = spelling;
  const fraction = standard.slice(20);
  // Where the column has no room for the fraction, it takes the six digits that most libraries write.
  const width = fraction.length > digits ? 6 : digits;
  const point = fraction || padsZero ? `.${fraction.padEnd(width, "0")}` : "";
  return `${standard.slice(0, 10)}${separator}${standard.slice(11, 19)}${point}${suffix}`;
}

/** The SQL equivalent of `formatTime`. */
export function formatTimeSql(standard: SQL, spelling: TimeFormat | undefined): SQL {
  if (!spelling) return standard;
  const { separator, digits, padsZero, suffix } = spelling;
  return bindOnce("standard", standard, (time: SQLWrapper) => {
    const width = sql`iif(length(${time}) > ${constant(20 + digits)}, 6, ${constant(digits)})`;
    const padded = sql`'.' || substr(substr(${time}, 21) || '000000000', 1, ${width})`;
    const point = padsZero ? padded : sql`iif(length(${time}) > 19, ${padded}, '')`;
    return sql`substr(${time}, 1, 10) || ${constant(separator)} || substr(${time}, 12, 8) || ${point} || ${constant(suffix)}`;
  });
}
