// A stored form is an encoding other than the database's own, such as a time as an epoch number or a boolean
// as 'Y' and 'N'. This module chooses each column's form, from the config or from sampled values.

import type { CatalogColumn, ColumnType, ValueKind } from "../../catalog/catalog.js";
import { epochDigits } from "../../catalog/conversions.js";
import type { BooleanCodes, Conversion, EpochUnit, TimeFormat } from "../../catalog/stored-form.js";
import type { Settings } from "../../config/schema.js";
import type { ColumnSettings } from "../../config/sections/table.js";
import { markerColumnName } from "../../config/sections/table.js";
import { messageOf } from "../../core/errors.js";
import { isTime } from "../column-abilities.js";
import { guessed, warning } from "../findings.js";
import type { Finding } from "../model.js";
import { configLine, settingError } from "../settings/lookup.js";
import type { ChosenTable } from "../tables/choose-tables.js";
import { scalarOf } from "../values/scalars.js";
import { fromServerValue } from "../values/values.js";

/** A column, with the table and settings that decide its stored form. */
export interface ColumnContext {
  table: ChosenTable;
  column: CatalogColumn;
  chosen: ColumnSettings;
  settings: Settings;
  findings: Finding[];
}

/** The `stored` setting as it is written in a config. */
export const storedSetting = (stored: EpochUnit | BooleanCodes) =>
  typeof stored === "string"
    ? `stored: "${stored}"`
    : `stored: { true: ${JSON.stringify(stored.true)}, false: ${JSON.stringify(stored.false)} }`;

function convertedType(
  kind: ValueKind,
  base: ColumnType,
  conversion: Conversion,
  facts?: Partial<ColumnType>,
): ColumnType {
  const { dimensions, display, sortable, holder, native, domains } = base;
  return {
    kind,
    dimensions,
    display,
    sortable,
    holder,
    native,
    domains,
    form: { ...conversion, base },
    ...facts,
  };
}

/**
 * Treats a column as holding another kind of value than it declares, in a database that does not enforce
 * types.
 */
const reinterpretAs = (
  kind: "bigint" | "text",
  { dimensions, display, holder, native }: ColumnType,
): ColumnType => ({
  kind,
  dimensions,
  display,
  sortable: true,
  bits: kind === "bigint" ? 64 : undefined,
  holdsAnyType: true,
  holder,
  native,
});

const columnError = ({ table, column }: ColumnContext, key: string, message: string) =>
  settingError(table, `columns.${column.name}.${key}`, message);

function epochBase(subject: ColumnContext, unit: EpochUnit): ColumnType {
  const { type } = subject.column;
  if (type.holdsAnyType && (isTime({ type }) || ["int", "bigint", "other"].includes(type.kind)))
    return reinterpretAs("bigint", type);
  const isWhole = type.kind === "int" || type.kind === "bigint" || (type.kind === "decimal" && !type.scale);
  if (!isWhole || type.dimensions > 0)
    throw columnError(
      subject,
      "stored",
      `"${unit}" needs a column of integers, and this one is ${type.display}.`,
    );
  try {
    // Checks that the column can hold a present-day time in this unit.
    fromServerValue({ type }, 1_700_000_000 * 10 ** epochDigits[unit]);
  } catch {
    throw columnError(subject, "stored", `A ${type.display} column is too narrow for "${unit}".`);
  }
  return type;
}

function epochType(subject: ColumnContext, unit: EpochUnit): ColumnType {
  const { column, chosen, settings } = subject;
  const base = epochBase(subject, unit);
  const isZoneless = column.type.kind === "localDateTime";
  if (
    !chosen.codec &&
    chosen.type &&
    chosen.type !== "DateTime" &&
    !(isZoneless && chosen.type === "LocalDateTime")
  )
    throw columnError(
      subject,
      "type",
      `A column that stores "${unit}" is served as DateTime, not as ${chosen.type}.`,
    );
  // A zoneless column stays a LocalDateTime, so that writing a guessed form into the config does not change
  // the schema.
  const asInstant = chosen.codec
    ? false
    : chosen.type
      ? chosen.type === "DateTime"
      : settings.database.instants;
  const kind = isZoneless && !asInstant ? "localDateTime" : "dateTime";
  return convertedType(kind, base, { kind: "epoch", unit }, { scale: epochDigits[unit] });
}

/** Whether every collation sorts the code for false first. */
function falseSortsFirst(base: ColumnType, { true: yes, false: no }: BooleanCodes): boolean {
  if (base.enum) return base.enum.labels.indexOf(String(no)) < base.enum.labels.indexOf(String(yes));
  if (base.kind !== "text") return Number(no) < Number(yes);
  const [first, second] = [String(no).charAt(0), String(yes).charAt(0)];
  return /^([a-z]{2}|[A-Z]{2}|\d\d)$/.test(first + second) && first < second;
}

function codesType(subject: ColumnContext, given: BooleanCodes): ColumnType {
  const { type } = subject.column;
  const { chosen } = subject;
  if (!chosen.codec && chosen.type && chosen.type !== "Boolean")
    throw columnError(
      subject,
      "type",
      `A column with codes for true and false is served as Boolean, not as ${chosen.type}.`,
    );
  const areNumbers = Object.values(given).every((code) => /^-?\d+$/.test(String(code)));
  const base =
    type.holdsAnyType && ["boolean", "int", "bigint"].includes(type.kind)
      ? reinterpretAs(areNumbers ? "bigint" : "text", type)
      : type.kind === "boolean"
        ? type.underlying
        : type.holdsAnyType && type.kind === "other"
          ? reinterpretAs(
              Object.values(given).every((code) => typeof code === "number") ? "bigint" : "text",
              type,
            )
          : type;
  const holdsCodes =
    base &&
    (["text", "enum", "int", "bigint"].includes(base.kind) || (base.kind === "decimal" && !base.scale));
  if (!holdsCodes || type.dimensions > 0)
    throw columnError(
      subject,
      "stored",
      `Codes need a column of text, integers or an enum, and this one is ${type.display}.`,
    );
  const code = (name: keyof BooleanCodes) => {
    try {
      const value = fromServerValue({ type: base }, given[name]) as string | number;
      return base.kind === "text" || base.enum || !Number.isSafeInteger(Number(value))
        ? value
        : Number(value);
    } catch (error) {
      throw columnError(subject, `stored.${name}`, `The column cannot store this code: ${messageOf(error)}.`);
    }
  };
  const codes = { true: code("true"), false: code("false") };
  const [yes, no] = Object.values(codes).map((each) => String(each).trimEnd().toLowerCase());
  if (yes === no)
    throw columnError(
      subject,
      "stored",
      "The codes for true and false must differ by more than case or spaces.",
    );
  return convertedType(
    "boolean",
    base,
    { kind: "codes", codes, ascending: falseSortsFirst(base, codes) },
    { sortable: true },
  );
}

const storedAs = (subject: ColumnContext, stored: EpochUnit | BooleanCodes) =>
  typeof stored === "string" ? epochType(subject, stored) : codesType(subject, stored);

function binaryType(subject: ColumnContext, scalar: "String" | "UUID"): ColumnType {
  const { type } = subject.column;
  const { maxBytes, fixedBytes, display } = type;
  if (scalar === "String")
    return convertedType("text", type, { kind: "utf8" }, { maxBytes, maxCharacters: maxBytes });
  if ((maxBytes ?? 16) < 16 || (fixedBytes ?? 16) !== 16)
    throw columnError(subject, "type", `A UUID takes 16 bytes, and this column is ${display}.`);
  return convertedType("uuid", type, { kind: "uuid" });
}

function instantType(base: ColumnType, { database }: Settings): ColumnType {
  // Text that states its offset is read in UTC, whatever the zone of the other columns.
  const timeZone = base.spelling?.suffix ? "UTC" : (database.timeZone ?? "UTC");
  const { scale, zeroDates, storedVerbatim } = base;
  const stored = { ...base, refusesOffsets: storedVerbatim && timeZone !== "UTC" };
  return convertedType(
    "dateTime",
    stored,
    { kind: "instant", timeZone },
    { scale, zeroDates, storedVerbatim },
  );
}

/**
 * A restore tells cascaded deletes apart by their times, so a soft-delete marker is written with
 * microseconds.
 */
function spellingFor({ column, settings, table }: ColumnContext, spelling: TimeFormat): TimeFormat {
  const marker = markerColumnName(table.settings);
  if (marker ? marker !== column.name : !/^deleted_?at$/i.test(column.name)) return spelling;
  const cascades = Object.values(settings.tables).some(
    (each) => typeof each === "object" && typeof each.softDelete === "object" && each.softDelete.cascade,
  );
  return cascades ? { ...spelling, clockDigits: 6 } : spelling;
}

const guessReason = (stored: EpochUnit | BooleanCodes) =>
  typeof stored === "string"
    ? `times stored as epoch ${stored === "epochMs" ? "milliseconds" : "seconds"}`
    : `booleans stored as '${stored.true}' and '${stored.false}'`;

function guessedType(subject: ColumnContext, stored: EpochUnit | BooleanCodes): ColumnType {
  const { table, column, findings } = subject;
  const config = configLine(table, storedSetting(stored), column);
  findings.push(guessed(guessReason(stored), `${table.name}.${column.name}`, config));
  const type = storedAs(subject, stored);
  return { ...type, form: type.form && { ...type.form, guessed: stored } };
}

/** The column's type if it has a stored form, or a text format for times, other than the database's own. */
export function typeWithStoredForm(subject: ColumnContext): ColumnType | undefined {
  const { table, column, chosen, settings, findings } = subject;
  if (chosen.stored && chosen.enum)
    throw columnError(subject, "stored", "A stored form cannot be combined with an enum.");
  if (chosen.stored) return storedAs(subject, chosen.stored);
  if (chosen.codec || chosen.enum) return undefined;
  if (column.type.kind === "bytes" && (chosen.type === "String" || chosen.type === "UUID"))
    return binaryType(subject, chosen.type);

  const isInstant =
    column.type.kind === "localDateTime" &&
    (chosen.type ? chosen.type === "DateTime" : settings.database.instants);
  if (chosen.type && !isInstant && chosen.type !== scalarOf(column.type)) return undefined;
  const { stored, spelling, mixed } = column.type.inferredForm?.() ?? {};
  const warn = (reason: string, config?: string) =>
    findings.push(warning(reason, `${table.name}.${column.name}`, config));
  if (mixed) warn("values in more than one form, so the rarer ones fail what reads or compares them");
  if (stored && !chosen.type) return guessedType(subject, stored);
  if (stored)
    warn(
      `${guessReason(stored)}, it seems, but \`type\` turns the guess off`,
      configLine(table, storedSetting(stored), column),
    );
  const spelled = spelling && { ...column.type, spelling: spellingFor(subject, spelling) };
  return isInstant ? instantType(spelled ?? column.type, settings) : spelled;
}
