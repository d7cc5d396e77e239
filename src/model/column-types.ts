import type { CatalogTable } from "../catalog/catalog.js";
import type { Settings } from "../config/schema.js";
import type { ChosenTable } from "./choose-tables.js";
import type { Column, Finding } from "./model.js";
import { scalarOf } from "./scalars.js";

const asksForBoolean = (chosen: Column["settings"] | undefined) =>
  (chosen?.type === "Boolean" && !chosen.codec) ||
  Object.values(chosen?.enum ?? {}).some((code) => typeof code === "boolean");

/** Another type in the config, or an enum of numbers, works on all that a column can hold. */
export function withChosenTypes(
  { catalog, settings }: ChosenTable,
  { database }: Settings,
  _findings: Finding[],
): CatalogTable {
  const columns = catalog.columns.map((column) => {
    const { underlying } = column.type;
    const chosen = Object.hasOwn(settings.columns, column.name) ? settings.columns[column.name] : undefined;
    if (underlying && column.type.isTinyint && database.tinyintBoolean === false && !asksForBoolean(chosen))
      return { ...column, type: underlying };
    if (!underlying || !chosen) return column;
    const retyped =
      chosen.type !== undefined &&
      chosen.type !== scalarOf(column.type) &&
      (!chosen.codec || chosen.type === "BigInt" || column.type.kind !== "int");
    const codesAreNumbers = Object.values(chosen.enum ?? {}).some((code) => typeof code === "number");
    return retyped || (codesAreNumbers && column.type.kind === "boolean")
      ? { ...column, type: underlying }
      : column;
  });
  return { ...catalog, columns };
}
