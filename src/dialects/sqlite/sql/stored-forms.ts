import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { epochRange } from "../../../catalog/conversions.js";
import { storedType } from "../../../catalog/stored-form.js";
import type { FormSql } from "../../common/stored-form/form-sql.js";
import { typeFor } from "../catalog/column-types.js";
import { constant, raiseUndecodable, testEnds } from "./primitives.js";
import { bucket, clockToUtc } from "./times.js";

const instant = typeFor("dateTime");

function hasWrongType(type: ColumnType, value: SQLWrapper): SQL | undefined {
  const { kind, refusesOffsets } = storedType(type);
  if (type.form?.kind === "epoch") return sql`typeof(${value}) not in ('integer', 'null')`;
  if (kind === "bytes") return sql`typeof(${value}) not in ('blob', 'null')`;
  if (kind === "boolean") return sql`typeof(${value}) in ('text', 'blob')`;
  return refusesOffsets ? sql`substr(${value}, 11) glob '*[Zz+-]*'` : undefined;
}

/** The index ranges that hold values of the wrong type. SQLite sorts numbers before text, and text before blobs. */
function wrongTypeRanges(type: ColumnType, value: SQLWrapper, operator: string): SQL[] {
  const { kind } = storedType(type);
  if (operator === "<>") return [];
  if (kind === "bytes") return operator.startsWith("<") ? [] : [sql`${value} < x''`];
  if (operator.startsWith(">")) return [];
  if (type.form?.kind === "epoch") return [sql`${value} > ${constant(epochRange(type.form.unit)[1])}`];
  return kind === "boolean" ? [sql`${value} >= ''`] : [];
}

/**
 * A second range for values of the wrong form would stop the index's later columns from being used. So for a
 * plain boolean inside an index only the table's first row is tested, which detects a column that is entirely
 * in another form.
 */
function testFirstRow(
  { kind, form, indexing }: ColumnType,
  fits: (value: SQLWrapper) => SQL,
): SQL | undefined {
  if (kind !== "boolean" || form || !indexing?.inner) return undefined;
  const { table, column } = indexing.inner;
  return sql`(select ${fits(sql.identifier(column))} from ${sql.identifier(table.name)} not indexed limit 1)`;
}

export const formSql: FormSql = {
  raiseIf: (type, mismatch) => sql`iif(${mismatch}, ${raiseUndecodable(type)}, 1)`,
  exactText: (text) => sql`${text} collate binary`,
  // SQLite has no function that tests UTF-8, so other bytes are found only when they are read.
  isNotText: (_, bytes) => sql`instr(${bytes}, x'00') > 0`,
  textOfBytes: (_, bytes) => sql`cast(${bytes} as text)`,

  instant,
  bucketOfEpoch(count, stored, unit, timeZone) {
    const seconds = stored === "epochMs" ? sql`${count} / 1000.0` : count;
    return bucket(instant, sql`datetime(${seconds}, 'unixepoch')`, unit, timeZone);
  },
  bucketOfClock: (time, storedZone, unit, timeZone) =>
    bucket(instant, clockToUtc(time, storedZone), unit, timeZone),

  wrongTypeValues: {
    test: hasWrongType,
    ranges: wrongTypeRanges,
    testEnds: (type, fits, after) => testEnds(type, fits, after) ?? testFirstRow(type, fits),
  },
};
