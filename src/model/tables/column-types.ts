import type { CatalogTable, ColumnType } from "../../catalog/catalog.js";
import type { Settings } from "../../config/schema.js";
import { columnSettings } from "../../config/sections/table.js";
import type { BuildContext } from "../build-context.js";
import type { Column } from "../model.js";
import { chosenRichType } from "../rich-types/choose-rich-type.js";
import { withStoredValueChecks } from "../stored-forms/checks.js";
import { typeWithStoredForm } from "../stored-forms/choose-form.js";
import { scalarOf } from "../values/scalars.js";
import type { ChosenTable } from "./choose-tables.js";

const asksForBoolean = (chosen: Column["settings"] | undefined) =>
  (chosen?.type === "Boolean" && !chosen.codec) ||
  Object.values(chosen?.enum ?? {}).some((code) => typeof code === "boolean");

/**
 * Returns the underlying type, such as the integer behind a boolean, when the config retypes the column or
 * gives it numeric enum codes. Every value that the column can hold is then readable.
 */
function chosenType(type: ColumnType, chosen: Column["settings"], { database }: Settings): ColumnType {
  const { underlying } = type;
  if (!underlying) return type;
  if (type.isTinyint && database.tinyintBoolean === false && !asksForBoolean(chosen)) return underlying;
  const retyped =
    chosen.type !== undefined &&
    chosen.type !== scalarOf(type) &&
    (!chosen.codec || chosen.type === "BigInt" || type.kind !== "int");
  const codesAreNumbers = Object.values(chosen.enum ?? {}).some((code) => typeof code === "number");
  return retyped || (codesAreNumbers && type.kind === "boolean") ? underlying : type;
}

/** The table with each column's type as it is served: in its stored form, or as the config retypes it. */
export function withChosenTypes(table: ChosenTable, { settings, findings }: BuildContext): CatalogTable {
  const columns = table.catalog.columns.map((column) => {
    const chosen = columnSettings(table.settings, column.name);
    const subject = { table, column, chosen, settings, findings };
    const served =
      chosenRichType(subject) ?? typeWithStoredForm(subject) ?? chosenType(column.type, chosen, settings);
    const type = withStoredValueChecks(subject, served);
    return type === column.type ? column : { ...column, type };
  });
  return { ...table.catalog, columns };
}
