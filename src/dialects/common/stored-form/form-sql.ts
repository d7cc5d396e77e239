import type { SQL, SQLWrapper } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import type { EpochUnit } from "../../../catalog/stored-form.js";
import type { TimeUnit } from "../../contract.js";

/** The SQL for stored forms that differs between databases. All operands are stored values. */
export interface FormSql {
  /**
   * A condition that fails the statement with the type's `mismatchError` when `mismatch` is true, and is true
   * otherwise.
   */
  raiseIf(type: ColumnType, mismatch: SQL): SQL;
  /** Makes text compare character by character, whatever its collation. */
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
  /** `time` is a comparable value that holds a wall-clock time in `storedZone`. */
  bucketOfClock(time: SQLWrapper, storedZone: string, unit: TimeUnit, timeZone: string): SQL;
  /** For a database whose columns can hold values of any type. */
  readonly wrongTypeValues?: {
    /** Whether a value has a different storage type from the one that the form expects. */
    test(type: ColumnType, value: SQLWrapper): SQL | undefined;
    /** The index ranges that hold values of the wrong type, except those that the operator already scans. */
    ranges(type: ColumnType, value: SQLWrapper, operator: string): SQL[];
    /**
     * For the first column of an index: checks the least value, the greatest, and the value that follows each of
     * `after`.
     */
    testEnds(type: ColumnType, fits: (value: SQLWrapper) => SQL, after: readonly SQL[]): SQL | undefined;
  };
}
