import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { assertDefined } from "../../../core/errors.js";
import { changesByLocalTime, type OffsetChange, offsetChanges } from "../../../core/zone-offsets.js";
import { mapParameter, type TimeUnit } from "../../contract.js";
import { statementTime } from "../driver/clock.js";
import { formatTimeSql } from "../values/time-formats.js";
import { microsecondsToText } from "../values/times.js";
import { bindOnce, constant, raiseUndecodable, testEnds } from "./primitives.js";

/** The last year whose changes of offset are looked up. */
const lastYear = 2099;

export const hasDate = ({ kind }: ColumnType) =>
  kind === "dateTime" || kind === "localDateTime" || kind === "date";

/**
 * The SQL equivalent of `standardTime`. datetime() would round the fraction to a millisecond, so the fraction
 * is handled separately.
 */
function standardTime(value: SQLWrapper): SQL {
  const zone = sql`ltrim(substr(${value}, 20), iif(substr(${value}, 20, 1) = '.', '.0123456789', ''))`;
  const parts = sql`select substr(${value}, 1, 19) || ${zone} as whole, replace(substr(${value}, 20), ${zone}, '') as fraction`;
  // SQLite reads an offset only as +hh:mm.
  const readable = sql`case when whole glob '*:*[+-]??' then whole || ':00' when whole glob '*:*[+-][0-9][0-9][0-9][0-9]' then substr(whole, -2, -99) || ':' || substr(whole, -2) else whole end`;
  return sql`(select datetime(upper(${readable})) || rtrim(rtrim(fraction, '0'), '.') from (${parts}) where whole glob '????-??-??*')`;
}

/**
 * Converts a time in any stored format to text that sorts correctly. A value that is not a time fails the
 * statement, since it would sort before or after all times.
 */
export function comparableTime(type: ColumnType, value: SQLWrapper): SQL {
  const [usual, other] =
    type.kind === "localTime"
      ? [
          "??:??:??",
          sql`case when ${value} glob '??:??' then ${value} || ':00' when ${value} glob '??:??:??.*' then rtrim(rtrim(${value}, '0'), '.') end`,
        ]
      : type.kind === "date"
        ? ["????-??-??", sql`replace(${standardTime(value)}, ' 00:00:00', '')`]
        : ["????-??-?? ??:??:??", standardTime(value)];
  return sql`case when ${value} is null or ${value} glob ${constant(usual)} then ${value} else coalesce(${other}, ${raiseUndecodable(type)}) end`;
}

/**
 * Bounds on the stored text that the comparison implies, whatever the text's format and offset. An index can
 * serve them.
 */
function dayBounds(column: SQLWrapper, operator: string, time: SQLWrapper, ends?: SQL): SQL[] {
  // A bound is computed before the index is searched, so the test runs even when no row is found.
  const tested = (bound: SQL) => (ends ? sql`iif(${ends}, ${bound}, null)` : bound);
  const day = sql`substr(${time}, 1, 10)`;
  // A cursor may hold a stored 30 February, whose day before is in March.
  const dayBefore = sql`min(${day}, date(${day}, '-1 day'))`;
  return [
    ...(["=", ">", ">="].includes(operator) ? [sql`${column} >= ${tested(dayBefore)}`] : []),
    ...(["=", "<", "<="].includes(operator)
      ? [sql`${column} < ${tested(sql`coalesce(date(${day}, '+2 days'), 'last')`)}`]
      : []),
  ];
}

/**
 * Compares a column's comparable form, and adds the bounds that let an index serve it. A value that is not a
 * time lies outside those bounds, but must still fail the statement.
 */
export function boundedComparison(
  type: ColumnType,
  column: SQLWrapper,
  operator: string,
  time: SQLWrapper,
  comparison: SQL,
): SQL {
  const ends = testEnds(type, (end) => sql`coalesce(${comparableTime(type, end)}, 1) is not null`);
  const bounds = dayBounds(column, operator, time, ends);
  if (bounds.length === 0) return comparison;
  const inBounds = sql.join(bounds, sql` and `);
  if (ends) return sql`(${comparison} and ${inBounds})`;
  const outside =
    type.indexing?.indexed === false
      ? [sql`${column} not glob '????-??-??*'`]
      : [
          ...(operator.startsWith("<") ? [] : [sql`${column} < '1000-'`]),
          ...(operator.startsWith(">") ? [] : [sql`${column} > '3000-'`]),
        ];
  return sql`(${comparison} and (${sql.join([inBounds, ...outside], sql` or `)}))`;
}

/** The number of fraction digits with which the current time is stored in a column. */
const clockDigits = ({ scale = 6, spelling }: ColumnType) =>
  Math.min(scale, spelling?.clockDigits ?? spelling?.digits ?? 6);

export const now = (type: ColumnType, timeZone: string): SQL =>
  formatTimeSql(standardNow(type, timeZone), type.spelling);

function standardNow(type: ColumnType, timeZone: string): SQL {
  const { kind, spelling } = type;
  const changes = offsetChanges(kind === "dateTime" || spelling?.suffix ? "UTC" : timeZone);
  const present = mapParameter(sql.param("now"), () => {
    const microseconds = statementTime();
    if (kind === "bigint" || kind === "int") return String(Math.floor(microseconds / 1000));
    const { offset } = assertDefined(changes.findLast(({ at }) => at * 1e6 <= microseconds));
    const text = microsecondsToText(microseconds + offset * 1e6, clockDigits(type));
    return kind === "date" ? text.slice(0, 10) : kind === "localTime" ? text.slice(11) : text;
  });
  return kind === "bigint" || kind === "int" ? sql`cast(${present} as integer)` : sql`${present}`;
}

export function laterThan(type: ColumnType, previous: SQLWrapper, timeZone: string): SQL {
  const present = standardNow(type, timeZone);
  const later = bindOnce("previous", comparableTime(type, previous), (time) => {
    const microseconds = sql`unixepoch(substr(${time}, 1, 19)) * 1000000 + substr(substr(${time}, 21) || '000000', 1, 6) + ${constant(10 ** (6 - clockDigits(type)))}`;
    const next = bindOnce(
      "next",
      microseconds,
      (count) =>
        sql`datetime(${count} / 1000000, 'unixepoch') || rtrim(rtrim(printf('.%06d', ${count} % 1000000), '0'), '.')`,
    );
    return sql`iif(${time} >= ${present}, ${next}, ${present})`;
  });
  return formatTimeSql(later, type.spelling);
}

/** The first day of the unit that holds a time. Weeks start on Monday. */
function firstDay(time: SQLWrapper, unit: Exclude<TimeUnit, "HOUR">): SQL {
  const day = sql`substr(${time}, 1, 10)`;
  switch (unit) {
    case "DAY":
      return day;
    case "WEEK":
      return sql`date(${day}, '-6 days', 'weekday 1')`;
    case "MONTH":
      return sql`(substr(${time}, 1, 8) || '01')`;
    case "QUARTER":
      return sql`(substr(${time}, 1, 5) || printf('%02d-01', (substr(${time}, 6, 2) - 1) / 3 * 3 + 1))`;
    case "YEAR":
      return sql`(substr(${time}, 1, 5) || '01-01')`;
  }
}

const truncated = (time: SQLWrapper, unit: TimeUnit): SQL =>
  unit === "HOUR" ? sql`(substr(${time}, 1, 13) || ':00:00')` : sql`(${firstDay(time, unit)} || ' 00:00:00')`;

/** A binary search through a zone's changes. */
function search(changes: readonly OffsetChange[]): string {
  const half = changes.length >> 1;
  const { at, offset } = assertDefined(changes[half]);
  if (half === 0) return String(offset);
  return `iif(s<${at},${search(changes.slice(0, half))},${search(changes.slice(half))})`;
}

/** For each weekday, the last known year whose first of March falls on it. */
const yearsByWeekday = Array.from({ length: 7 }, (_, weekday) => {
  let year = lastYear;
  while (new Date(Date.UTC(year, 2)).getUTCDay() !== weekday) year--;
  return year;
}).join("");

/** The offset in seconds at a time. Years past the known ones follow a year with the same calendar. */
function offsetSql(changes: readonly OffsetChange[], time: SQLWrapper): SQL {
  const twin = sql`substr(${constant(yearsByWeekday)}, strftime('%w', substr(${time}, 1, 5) || '03-01') * 4 + 1, 4)`;
  const seconds = sql`unixepoch(iif(${time} < ${constant(String(lastYear + 1))}, substr(${time}, 1, 4), ${twin}) || substr(${time}, 5, 15))`;
  return sql`(select ${sql.raw(search(changes))} from (select ${seconds} as s))`;
}

const shifted = (time: SQLWrapper, seconds: SQLWrapper) =>
  sql`datetime(unixepoch(substr(${time}, 1, 19)) + ${seconds}, 'unixepoch')`;

/** Converts a zone's local time to UTC, without its fraction. */
export const clockToUtc = (value: SQLWrapper, timeZone: string): SQL =>
  bindOnce("clock", value, (time) =>
    shifted(time, sql`-${offsetSql(changesByLocalTime(offsetChanges(timeZone)), time)}`),
  );

export function bucket(type: ColumnType, value: SQLWrapper, unit: TimeUnit, timeZone: string): SQL {
  return bindOnce("time", value, (time) => {
    if (type.kind === "date") return firstDay(time, unit === "HOUR" ? "DAY" : unit);
    if (type.kind !== "dateTime" || timeZone === "UTC") return truncated(time, unit);
    const changes = offsetChanges(timeZone);
    return bindOnce("offset", offsetSql(changes, time), (offset) => {
      // East of Greenwich, the last hours of 9999 are in a year that SQLite does not have.
      const local = sql`coalesce(${shifted(time, offset)}, iif(${time} is null, null, ${raiseUndecodable(type)}))`;
      const start = truncated(local, unit);
      if (unit === "HOUR") return shifted(start, sql`-${offset}`);
      // A midnight that the clocks skip has the old offset, and one that they repeat has the new.
      const onClocks = changes.map(({ at, offset: after }) => ({ at: at + after, offset: after }));
      return bindOnce("start", start, (midnight) =>
        shifted(midnight, sql`-${offsetSql(onClocks, midnight)}`),
      );
    });
  });
}
