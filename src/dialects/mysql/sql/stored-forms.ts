import { type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { storedType } from "../../../catalog/stored-form.js";
import { offsetChanges } from "../../../core/zone-offsets.js";
import type { FormSql } from "../../common/stored-form/form-sql.js";
import { mismatchNumber } from "../../common/stored-form/mismatch-errors.js";
import { typeOf } from "../catalog/column-types.js";
import { mismatchBase } from "../driver/errors.js";
import { cast, exactText } from "./casts.js";
import { bucketStart, clockToUtc } from "./times.js";

const unpadded = (type: ColumnType, bytes: SQLWrapper) =>
  storedType(type).fixedBytes ? sql`trim(trailing x'00' from ${bytes})` : bytes;

const textOfBytes: FormSql["textOfBytes"] = (type, bytes) =>
  sql`convert(${unpadded(type, bytes)} using utf8mb4)`;

export const formSql: FormSql = {
  raiseIf: (type, mismatch) =>
    sql`(${sql.raw(mismatchBase)} + ${sql.raw(`${mismatchNumber(type)}000`)} * (${mismatch} is true) > 0)`,
  exactText,
  // MySQL converts bytes that are not UTF-8 to NULL, and MariaDB to question marks.
  isNotText: (type, bytes) =>
    sql`(not (${cast(textOfBytes(type, bytes), "binary")} <=> ${unpadded(type, bytes)}) or instr(${unpadded(type, bytes)}, x'00') > 0)`,
  textOfBytes,

  instant: typeOf("dateTime", "datetime", { zeroDates: true }),
  bucketOfEpoch(count, stored, unit, timeZone) {
    const seconds = stored === "epochMs" ? sql`floor(${count} * 0.001)` : count;
    const utc = sql`(cast('1970-01-01' as datetime) + interval ${seconds} second)`;
    return cast(bucketStart(utc, unit, offsetChanges(timeZone)), "datetime");
  },
  bucketOfClock(time, storedZone, unit, timeZone) {
    const start = bucketStart(clockToUtc(time, storedZone), unit, offsetChanges(timeZone));
    // A date with a zero month or day belongs to no bucket, so it forms its own group.
    return cast(sql`if(month(${time}) = 0 or day(${time}) = 0, ${time}, ${start})`, "datetime");
  },
};
