// Adds to a column's type what the SQL compiler needs in order to reject stored values that do not fit its
// form.
import type { ColumnType } from "../../catalog/catalog.js";
import type { IndexUsage } from "../../catalog/stored-form.js";
import { configLine } from "../settings/lookup.js";
import { type ColumnContext, storedSetting } from "./choose-form.js";
import { insertDefaultOf } from "./defaults.js";

function indexingOf({ table, column: { name } }: ColumnContext): IndexUsage {
  const { catalog, physical } = table;
  // The indexes behind a view, and those of partitions, are not known here.
  if (catalog.kind !== "table" || catalog.inherited || physical) return { indexed: true, inCondition: true };
  const inCondition = catalog.indexes.some(({ predicate }) =>
    predicate?.toLowerCase().includes(name.toLowerCase()),
  );
  const holders = catalog.indexes.filter(({ columns }) => columns.includes(name));
  const leads = holders.some(
    ({ columns, expression, predicate }) => columns[0] === name && !expression && !predicate,
  );
  const isInner = !leads && holders.some(({ columns }) => columns.at(-1) !== name);
  const names = { table: { schema: catalog.schema, name: catalog.name }, column: name };
  return {
    indexed: inCondition || holders.length > 0,
    inCondition,
    leading: leads ? names : undefined,
    inner: isInner ? names : undefined,
  };
}

function invalidValueError(
  { table, column }: ColumnContext,
  { form, kind, display }: ColumnType,
): ColumnType["mismatchError"] {
  const line = (setting: string) => `\`${configLine(table, setting, column)}\``;
  const mismatch = (expected: string, advice: string) => ({
    message: `${table.name}.${column.name} holds a value that is not ${expected}.`,
    hint: `Correct the value in the database, or ${advice}.`,
  });
  const restate = (setting: string) =>
    form?.guessed
      ? `state the right form in the config. The guess was ${line(setting)}`
      : `change ${line(setting)} in the config`;
  switch (form?.kind) {
    case "epoch": {
      const unit = form.unit === "epochMs" ? "milliseconds" : "seconds";
      return mismatch(`a time in whole ${unit} since 1970`, restate(storedSetting(form.unit)));
    }
    case "codes": {
      const [yes, no] = Object.values(form.codes).map((code) => JSON.stringify(code));
      return mismatch(`${yes} or ${no}`, restate(storedSetting(form.codes)));
    }
    case "instant":
      return mismatch(
        `a time on the clocks of ${form.timeZone}`,
        `check \`database.timeZone\`. To serve the column with no zone, write ${line('type: "LocalDateTime"')} in the config`,
      );
    case "utf8":
      return mismatch("UTF-8 text", restate('type: "String"'));
    case "uuid":
      return mismatch("a UUID of 16 bytes", restate('type: "UUID"'));
    default: {
      const stored = storedSetting(kind === "boolean" ? { true: "t", false: "f" } : "epochMs");
      const asText = kind === "boolean" ? "" : `, or give the column \`type: "String"\` there`;
      const advice =
        kind === "date"
          ? `write ${line('type: "String"')} in the config`
          : `state its form in the config, as in ${line(stored)}${asText}`;
      return mismatch(`of its declared type, ${display}`, advice);
    }
  }
}

/**
 * Applications encode these kinds in different ways on SQLite, so their stored values are checked when read.
 */
const checkedKinds = ["boolean", "dateTime", "localDateTime", "date"];

/**
 * Adds the column's indexing, its error for an invalid value, and a replacement for a default that would be
 * invalid. A type that needs no checks is returned unchanged.
 */
export function withStoredValueChecks(subject: ColumnContext, type: ColumnType): ColumnType {
  if (!type.form && !(type.holdsAnyType && checkedKinds.includes(type.kind))) return type;
  const facts = {
    mismatchError: invalidValueError(subject, type),
    indexing: type.dimensions === 0 ? indexingOf(subject) : undefined,
  };
  const form = type.form && { ...type.form, base: { ...type.form.base, ...facts } };
  return { ...type, ...facts, form, insertDefault: insertDefaultOf(subject, type) };
}
