import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { configLine } from "../../model/settings/lookup.js";
import { constantDefault } from "../../model/tables/column-defaults.js";
import { isInPrimaryOrForeignKey } from "../../model/tables/columns.js";
import {
  type CheckInput,
  columnDoubt,
  type DoubtCheck,
  hasChosenType,
  isOtherNumber,
  withoutNulls,
} from "./check.js";

const undecided = (table: Table) =>
  table.columns.filter((column) => column.readable && !hasChosenType(column));

/** Booleans that the database stores as integers, and so lets hold any number. */
const integerBooleans = (table: Table, { settings }: CheckInput) =>
  undecided(table).filter(
    ({ type }) =>
      type.kind === "boolean" &&
      type.underlying &&
      !(type.isTinyint && settings.database.tinyintBoolean !== undefined),
  );

function booleanDoubt(table: Table, column: Column, evidence: string): Doubt {
  const own = configLine(table, 'type: "Int"', column);
  const text = `is served as Boolean, but ${evidence} a number other than 0 and 1, and a read of such a row fails.`;
  return column.type.isTinyint
    ? columnDoubt(
        "boolean",
        table,
        column,
        `${text} To change this column alone: ${own}`,
        "database: { tinyintBoolean: false }",
      )
    : columnDoubt("boolean", table, column, text, own);
}

export const booleanCheck: DoubtCheck = {
  summary: "these are served as Boolean, and hold other numbers",
  fromStructure: (evidence) =>
    evidence.model.tables.flatMap((table) =>
      integerBooleans(table, evidence)
        .filter(({ catalog }) => isOtherNumber(constantDefault(catalog)))
        .map((column) => booleanDoubt(table, column, "its default is")),
    ),
  fromValues: {
    columns: integerBooleans,
    findDoubt: (table, column, values) =>
      withoutNulls(values).some(isOtherNumber) ? booleanDoubt(table, column, "it holds") : undefined,
  },
};

const uuidBytes = 16;

export const looksLikeBinaryUuid = (table: Table, column: Column) =>
  column.type.kind === "bytes" &&
  column.type.maxBytes === uuidBytes &&
  isInPrimaryOrForeignKey(table.catalog, column);

function typeDoubt(table: Table, column: Column): Doubt | undefined {
  if (column.type.native.isRange && !column.type.rich) {
    const text =
      "is a range that is served as text, so contains and the other filters search its text, not its members.";
    const advice = column.type.richType
      ? ' `richTypes: true`, or its type "Range", serves it as a range.'
      : "";
    return columnDoubt("type", table, column, text + advice, configLine(table, 'type: "String"', column));
  }
  if (!looksLikeBinaryUuid(table, column)) return undefined;
  const text =
    'is a key of 16 bytes, which is served as base64 but may be a UUID. If it is not, set its type to "Bytes".';
  return columnDoubt("type", table, column, text, configLine(table, 'type: "UUID"', column));
}

export const typeCheck: DoubtCheck = {
  summary: "these are served as text or base64, which is not what they mean",
  fromStructure: ({ model }) =>
    model.tables.flatMap((table) => undecided(table).flatMap((column) => typeDoubt(table, column) ?? [])),
};
