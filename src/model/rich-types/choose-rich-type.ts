import type { ColumnType } from "../../catalog/catalog.js";
import { richTypeNames } from "../../config/names.js";
import { settingError } from "../settings/lookup.js";
import type { ColumnContext } from "../stored-forms/choose-form.js";

const needed = {
  Range: "a PostgreSQL range of numbers or times",
  GeoJSON: "a geometry or geography that is not declared with curves or M values",
  Vector: "pgvector's vector",
};

/** The column's rich type, if the config asks for that. */
export function chosenRichType({ table, column, chosen, settings }: ColumnContext): ColumnType | undefined {
  const { richType, display } = column.type;
  const named = richTypeNames.find((name) => name === chosen.type);
  const isConverted = chosen.codec ?? chosen.enum ?? chosen.stored;
  if (!named) return settings.richTypes && !chosen.type && !isConverted ? richType : undefined;
  const refuse = (message: string) => settingError(table, `columns.${column.name}.type`, message);
  if (isConverted) throw refuse(`${named} cannot be combined with a codec, an enum or a stored form.`);
  if (richType?.rich?.kind === named) return richType;
  throw refuse(`${named} needs ${needed[named]}, and this column is ${display}.`);
}
