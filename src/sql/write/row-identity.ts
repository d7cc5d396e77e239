import { isInteger, isTime } from "../../model/column-abilities.js";
import type { Column, Table } from "../../model/model.js";
import { isView } from "../../model/tables/keys.js";
import type { AssignedValue, WritePlan } from "../../plan/write.js";
import { alternativesOf } from "./assignment.js";

/** The columns by which written rows are found again. */
export interface RowIdentity {
  columns: Column[];
  /**
   * The columns are a unique key. Otherwise they are all the known columns, and other rows may have the same
   * values.
   */
  unique: boolean;
}

/**
 * The unique keys that the database enforces, whether or not the API exposes them. The primary key comes
 * first.
 */
export function enforcedKeys({ catalog, columns }: Table): Column[][] {
  return catalog.indexes
    .filter((index) => index.unique && !index.expression && !index.predicate)
    .sort((a, b) => Number(b.primary) - Number(a.primary))
    .map((index) => index.columns.flatMap((name) => columns.find((column) => column.name === name) ?? []))
    .filter((key) => key.length > 0 && key.every((column) => column.catalog.canSelect));
}

export const assignedTo = (plan: WritePlan, column: Column): AssignedValue | undefined =>
  plan.assignments.find((each) => each.column === column)?.value;

/** A view shows the counter of the table behind it only as a default of 0, and writing that 0 would store it. */
const mayBeCounter = (table: Table, column: Column) =>
  isView(table) && isInteger(column) && column.catalog.defaultSql === "0";

/** Whether this insert leaves the column to AUTO_INCREMENT. */
export function isAutoIncremented(plan: WritePlan, column: Column): boolean {
  const { table } = plan.target;
  const { autoIncrements, defaultSql } = column.catalog;
  const hasCounter = isView(table)
    ? column === integerKey(table) && mayBeCounter(table, column)
    : autoIncrements && defaultSql === undefined;
  return hasCounter && !assignedTo(plan, column);
}

/** The table's key, when that is one column of whole numbers. */
export const integerKey = ({ key }: Table) => (key?.length === 1 ? key.find(isInteger) : undefined);

/**
 * Chooses the columns that identify a row among those that `isKnown` accepts: a unique key if possible, else
 * all of them.
 */
export function identityOf(table: Table, isKnown: (column: Column) => boolean = () => true): RowIdentity {
  const key = enforcedKeys(table).find((columns) =>
    columns.every((each) => each.catalog.notNull && isKnown(each)),
  );
  if (key) return { columns: key, unique: true };
  // A view has no index, and its other columns may be computed.
  if (isView(table) && table.key?.every(isKnown)) return { columns: table.key, unique: true };
  return { columns: table.columns.filter((each) => each.catalog.canSelect && isKnown(each)), unique: false };
}

/** An identity whose values after the write can be computed without RETURNING. */
export function predictableIdentity(plan: WritePlan): RowIdentity {
  const { table } = plan.target;
  return identityOf(table, (column) => {
    const { generated, setOnUpdate, hasDefault, defaultSql, notNull, canInsert } = column.catalog;
    const assigned = assignedTo(plan, column);
    if (generated) return false;
    if (plan.statement === "update") {
      if (!assigned) return !setOnUpdate;
      return !alternativesOf(assigned).some(
        ({ kind }) => kind === "clock" || (kind === "nextVersion" && isTime(column)),
      );
    }
    if (assigned || isAutoIncremented(plan, column)) return true;
    if (table.catalog.triggers.beforeInsert || (isView(table) && !hasDefault)) return false;
    if (mayBeCounter(table, column)) return false;
    return hasDefault ? defaultSql !== undefined && canInsert : !notNull;
  });
}
