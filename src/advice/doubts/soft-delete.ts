import { followsConvention } from "../../config/schema.js";
import { markerSetting } from "../../model/behaviours/soft-delete.js";
import { isInteger, isTime } from "../../model/column-abilities.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { configLine } from "../../model/settings/lookup.js";
import { isInPrimaryOrForeignKey, snakeName } from "../../model/tables/columns.js";
import { isView } from "../../model/tables/keys.js";
import { columnDoubt, type DoubtCheck, isOtherNumber, withoutNulls } from "./check.js";

// A bare "delete" is left out: it usually says that a role may delete.
const markerName =
  /^(?:[a-z]_)?(?:(?:is|soft|logic|logical|gmt|date|time)_?(?:del|deleted?|removed)|(?:del|deleted?|deletion)_?(?:flag|flg|status|state|mark|time|date|at|on|ts|yn)|del|deleted|(?:removed|discarded|trashed)(?:_at|_on)?)$/;
const markerKinds = [
  "boolean",
  "int",
  "bigint",
  "decimal",
  "text",
  "enum",
  "date",
  "dateTime",
  "localDateTime",
];
/** Columns that count rows, as `deleted` does in the log of an import. */
const countName = /^(?:inserted|added|skipped|unchanged|failed|processed)$/;

function doubt(table: Table, column: Column, text: string): Doubt {
  const message = `${text} Give its values, or set softDelete to false.`;
  return columnDoubt("softDelete", table, column, message, configLine(table, markerSetting(column)));
}

/**
 * The marker column, if its live and deleted values are assumed. That is so for a guess and for `softDelete:
 * "column"`.
 */
const assumedMarker = (table: Table) =>
  typeof table.settings.softDelete === "object" ? undefined : table.softDelete?.column;

function missedMarker(table: Table): Doubt | undefined {
  if (table.softDelete || table.settings.softDelete === false || isView(table)) return undefined;
  const named = table.columns.filter(
    (column) =>
      /del|remov|discard|trash/i.test(column.name) &&
      markerName.test(snakeName(column)) &&
      markerKinds.includes(column.type.kind) &&
      !column.catalog.generated &&
      !isInPrimaryOrForeignKey(table.catalog, column),
  );
  // If there is both a flag and a time, the flag is the marker and the time only records when it was set.
  const column = named.find((each) => !isTime(each)) ?? named[0];
  const effect = table.can.delete ? ", and a delete removes the row for good" : "";
  return (
    column &&
    doubt(
      table,
      column,
      `looks like a soft-delete marker, but applications disagree on its values. Marked rows are shown${effect}.`,
    )
  );
}

function doubtedMarker(table: Table): Doubt | undefined {
  const column = assumedMarker(table);
  if (!column) return undefined;
  if (table.softDelete?.undecided)
    return doubt(
      table,
      column,
      'has a default that would mean "deleted". Every row is shown, and delete, restore and purge are refused.',
    );
  const counts =
    isInteger(column) &&
    snakeName(column) === "deleted" &&
    table.columns.some((each) => isInteger(each) && countName.test(snakeName(each)));
  return counts
    ? doubt(
        table,
        column,
        "is taken for a soft-delete marker, but stands among counts. Rows where it is not 0 are hidden.",
      )
    : undefined;
}

/** If a table has at most this many rows, it is not suspicious that all of them are deleted. */
const maxRowsAllDeleted = 4;

function suspiciousValues(column: Column, values: readonly (string | null)[]): string | undefined {
  const given = withoutNulls(values);
  if (isTime(column)) {
    if (given.some((value) => /^(0000-|0001-01-01|1000-01-01|1970-01-01|9999-12-31|0$)/.test(value)))
      return "holds a date that stands for none";
    return given.length === values.length && values.length > maxRowsAllDeleted
      ? "is set in every sampled row"
      : undefined;
  }
  if (given.some(isOtherNumber)) return "holds numbers other than 0 and 1";
  const allSet =
    values.length > maxRowsAllDeleted && values.every((value) => /^(0*1|t|true)$/.test(value ?? ""));
  return allSet ? "is set in every sampled row" : undefined;
}

export const softDeleteCheck: DoubtCheck = {
  summary: "these may mark deleted rows, with values that only the application knows",
  fromStructure: ({ model, settings }) =>
    model.tables.flatMap(
      (table) =>
        doubtedMarker(table) ??
        (followsConvention(settings, "softDelete") ? missedMarker(table) : undefined) ??
        [],
    ),
  fromValues: {
    columns: (table) => [assumedMarker(table) ?? []].flat(),
    findDoubt(table, column, values) {
      const odd = suspiciousValues(column, values);
      return odd
        ? doubt(
            table,
            column,
            `is taken for a soft-delete marker, but ${odd}. Those rows are hidden, and a purge removes them.`,
          )
        : undefined;
    },
  },
};
