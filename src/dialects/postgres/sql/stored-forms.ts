import { type SQLWrapper, sql } from "drizzle-orm";
import type { FormSql } from "../../common/stored-form/form-sql.js";
import { mismatchMarker, mismatchNumber } from "../../common/stored-form/mismatch-errors.js";
import { builtInType } from "../catalog/column-types.js";
import { nativeOf, type PostgresNative } from "../catalog/native-type.js";
import { fragments } from "./fragments.js";

const instant = builtInType("timestamptz");

const continuation = "[89ab].";

/** Well-formed UTF-8 with no NUL, in hexadecimal. `convert_from` tests that too, but its error names no column. */
const utf8Pattern = `^(?:${[
  "0[^0]|[1-7].",
  `(?:c[^01]|d.)${continuation}`,
  `(?:e0[ab].|ed[89].|e[^0d]${continuation})${continuation}`,
  `(?:f0[9ab].|f[1-3]${continuation}|f48.)${continuation}${continuation}`,
].join("|")})*$`;

export const formSql: FormSql = {
  raiseIf(type, mismatch) {
    // Plain SQL cannot raise an error, but a failing cast can. The cast depends on the row, so the planner cannot
    // evaluate it early.
    const mark = fragments.literal(`${mismatchMarker}${mismatchNumber(type)}`);
    return sql`(case when ${mismatch} then (${mark} || left(${mismatch}::text, 0))::boolean else true end)`;
  },
  exactText: (text) => sql`${text}::text collate "C"`,
  isNotText: (_, bytes) => sql`encode(${bytes}, 'hex') !~ ${fragments.literal(utf8Pattern)}`,
  // The result would take the C collation of its second argument, which knows no case beyond ASCII.
  textOfBytes: (_, bytes) => sql`(convert_from(${bytes}, 'UTF8') collate "default")`,
  textType(type) {
    const { text } = fragments.types;
    const native: PostgresNative = { ...text.native, caseCollation: nativeOf(type).caseCollation };
    return { ...text, native };
  },
  extremeOfBytes: (aggregation, bytes) =>
    sql`decode(${sql.raw(aggregation)}(encode(${bytes}, 'hex') collate "C"), 'hex')`,

  instant,
  bucketOfEpoch(count, stored, unit, timeZone) {
    const seconds = stored === "epochMs" ? sql`floor(${count} / 1000.0)` : count;
    return fragments.bucket(instant, sql`to_timestamp(${seconds})`, unit, timeZone);
  },
  bucketOfClock(time, storedZone, unit, timeZone) {
    const inZone = (value: SQLWrapper) => sql`(${value} at time zone ${fragments.literal(storedZone)})`;
    // PostgreSQL takes a time that occurs twice for its second occurrence, and Rowgate reads it as its first.
    const first = sql`(${inZone(sql`(${time} - interval '24 hours')`)} + interval '24 hours')`;
    const moment = sql`case when ${inZone(first)} = ${time} then ${first} else ${inZone(time)} end`;
    return fragments.bucket(instant, moment, unit, timeZone);
  },
};
