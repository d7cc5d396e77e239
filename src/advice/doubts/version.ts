import type { Doubt } from "../../model/doubt.js";
import type { Column, Table } from "../../model/model.js";
import { configLine } from "../../model/settings/lookup.js";
import { constantDefault } from "../../model/tables/column-defaults.js";
import { columnDoubt, type DoubtCheck, withoutNulls } from "./check.js";

/**
 * A version counter starts at 0 or 1, so some row should have a low value. Dates and build numbers are all
 * high.
 */
const maxLowestCounter = 99;
const maxCounter = 999_999;

const guessedVersion = (table: Table) =>
  table.settings.version === undefined && table.can.update && table.version ? [table.version] : [];

function doubt(table: Table, column: Column, evidence: string): Doubt {
  const text = `is taken for an optimistic lock, so every update raises it, but ${evidence}. If it is a lock, name it under "version".`;
  return columnDoubt("version", table, column, text, configLine(table, "version: false"));
}

export const versionCheck: DoubtCheck = {
  summary: "every update raises these, and they do not look like counters",
  fromStructure: ({ model }) =>
    model.tables.flatMap((table) =>
      guessedVersion(table)
        .filter(({ catalog }) => catalog.hasDefault && ![0, 1].includes(Number(constantDefault(catalog))))
        .map((column) => doubt(table, column, "its default is not 0 or 1")),
    ),
  fromValues: {
    columns: guessedVersion,
    findDoubt(table, column, values) {
      const numbers = withoutNulls(values).map(Number);
      const odd =
        numbers.some((each) => each > maxCounter) ||
        (numbers.length > 0 && numbers.every((each) => each > maxLowestCounter));
      return odd ? doubt(table, column, "its values are too high for a counter") : undefined;
    },
  },
};
