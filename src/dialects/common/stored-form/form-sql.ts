import type { SQL, SQLWrapper } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import type { EpochUnit } from "../../../catalog/stored-form.js";
import type { TimeUnit } from "../../contract.js";

/** The SQL for stored forms that databases spell differently. Values are as they are stored. */
export interface FormSql {
  /** A condition that is true, unless `misfit` is. Then it fails the statement with the type's error. */
  raiseIf(type: ColumnType, mismatch: SQL): SQL;
  /** Text as it is compared letter by letter, whatever its collation. */
  exactText(text: SQLWrapper): SQLWrapper;
  /** Whether bytes are not UTF-8 or hold a NUL. */
  isNotText(type: ColumnType, bytes: SQLWrapper): SQL | undefined;
  textOfBytes(type: ColumnType, bytes: SQLWrapper): SQL;
  /** The type of what `textOfBytes` gives, where that is not the dialect's plain text. */
  textType?(type: ColumnType): ColumnType;
  /** For a database whose `min` and `max` take no bytes. */
  extremeOfBytes?(aggregation: "min" | "max", bytes: SQLWrapper): SQL;
  /** The type of an instant, which `bucketOfEpoch` and `bucketOfClock` give. */
  readonly instant: ColumnType;
  bucketOfEpoch(count: SQLWrapper, stored: EpochUnit, unit: TimeUnit, timeZone: string): SQL;
  /** `time` is comparable, and on the clocks of `storedZone`. */
  bucketOfClock(time: SQLWrapper, storedZone: string, unit: TimeUnit, timeZone: string): SQL;
  /** For a database whose columns can hold values of any type. */
  readonly wrongTypeValues?: {
    /** Whether a value is of another type than the form's. */
    test(type: ColumnType, value: SQLWrapper): SQL | undefined;
    /** The ranges of an index in which such values lie, other than those that the operator takes in. */
    ranges(type: ColumnType, value: SQLWrapper, operator: string): SQL[];
    /** For a column that leads an index: a condition that tests its ends, and the value that follows each of `after`. */
    testEnds(type: ColumnType, fits: (value: SQLWrapper) => SQL, after: readonly SQL[]): SQL | undefined;
  };
}
