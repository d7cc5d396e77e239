import type { CatalogColumn, ColumnType } from "../../catalog/catalog.js";
import { fromStored } from "../../catalog/conversions.js";
import { storedType } from "../../catalog/stored-form.js";
import { formatTimestamp, parseTimestamp } from "../../catalog/timestamps.js";
import { warning } from "../findings.js";
import { constantDefault } from "../tables/column-defaults.js";
import type { ColumnContext } from "./choose-form.js";

/**
 * The constant default of a column that has a stored form or an `insertDefault`. It is returned as clients
 * see it, so that it can be compared with a soft delete's values.
 */
export function servedDefault(column: {
  type: ColumnType;
  catalog: CatalogColumn;
}): string | number | boolean | undefined {
  const { form, insertDefault } = column.type;
  if (insertDefault) return insertDefault.kind === "constant" ? insertDefault.value : undefined;
  const constant = constantDefault(column.catalog);
  if (constant === undefined || !form || form.base.kind === "bytes") return undefined;
  return fromStored(
    column.type,
    form.kind === "instant" && constant.length === 10 ? `${constant}T00:00` : constant,
  );
}

const booleanLiterals = new Map(
  Object.entries({ 1: true, t: true, true: true, 0: false, f: false, false: false }),
);

/** The ways in which SQLite's defaults give the present time as text in UTC. */
export const textClock =
  /^\(*\s*(current_timestamp|datetime\s*\(\s*('now')?\s*\)|strftime\s*\(\s*'%Y[^']*'\s*(,\s*'now'\s*)?\))\s*\)*$/i;

/**
 * The value to insert instead of a default that is not in the column's stored form. For example, Prisma
 * declares `DEFAULT CURRENT_TIMESTAMP`, which is text, on columns where it always writes numbers.
 */
export function insertDefaultOf(
  { table, column, findings }: ColumnContext,
  type: ColumnType,
): ColumnType["insertDefault"] {
  const { defaultSql } = column;
  if (!column.type.holdsAnyType || !column.hasDefault || column.generated || !defaultSql) return undefined;
  const { form } = type;
  const constant = constantDefault(column);
  if (type.kind === "boolean") {
    if (constant === undefined) return undefined;
    const fits = form ? fromStored(type, constant) !== undefined : /^([01]|true|false)$/i.test(defaultSql);
    const value = booleanLiterals.get(constant.toLowerCase());
    return fits || value === undefined ? undefined : { kind: "constant", value };
  }

  const { spelling, refusesOffsets } = storedType(type);
  const isEpoch = form?.kind === "epoch";
  if (!isEpoch && !refusesOffsets && !spelling?.suffix && spelling?.separator !== "T") return undefined;
  if (textClock.test(defaultSql)) return { kind: "clock" };
  if (!isEpoch) return undefined;
  const moment = constant && parseTimestamp(constant.length === 10 ? `${constant}T00:00` : constant);
  if (moment)
    return { kind: "constant", value: formatTimestamp(moment, type.kind === "dateTime" ? "Z" : "") };
  if (/^\(*\s*(date|datetime)\s*\(|^current_date/i.test(defaultSql)) {
    const reason = "the default is text in a column of numbers, so give the field in every create";
    findings.push(warning(reason, `${table.name}.${column.name}`));
  }
  return undefined;
}
