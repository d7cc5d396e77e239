import type { Catalog } from "../../catalog/catalog.js";
import type { Settings } from "../../config/schema.js";
import type { Doubt } from "../../model/doubt.js";
import type { Column, Model, Table } from "../../model/model.js";
import type { RowSampler } from "../row-sampler.js";

export interface CheckInput {
  model: Model;
  catalog: Catalog;
  settings: Settings;
}

/** Looks for doubts of one kind. */
export interface DoubtCheck {
  /** The start of the line that start-up prints for doubts of this kind. */
  summary: string;
  /** Finds doubts from names, defaults and settings, without running a statement. */
  fromStructure?(input: CheckInput): Doubt[];
  /** Finds doubts from stored values. One statement samples a table's columns for all the checks. */
  fromValues?: {
    columns(table: Table, input: CheckInput): Column[];
    /** `values` holds the column in each sampled row. Text and bytes are cut short. */
    findDoubt(table: Table, column: Column, values: readonly (string | null)[]): Doubt | undefined;
  };
  /** The doubts that need a statement of their own. */
  fromQueries?(table: Table, sampler: RowSampler): Promise<Doubt[]>;
}

/** Makes a doubt about a column. `text` follows the column's name in its message. */
export function columnDoubt(
  kind: Doubt["kind"],
  table: Table,
  column: Column,
  text: string,
  config: string,
): Doubt {
  return {
    kind,
    table: table.name,
    column: column.name,
    message: `${table.name}.${column.name} ${text}`,
    config,
  };
}

export const withoutNulls = (values: readonly (string | null)[]) => values.filter((value) => value !== null);

/** Whether the config says how the column's values are to be served. */
export const hasChosenType = ({ settings }: Column) =>
  !!(settings.type ?? settings.enum ?? settings.codec ?? settings.stored);

/** Whether the text is a number other than 0 and 1. */
export const isOtherNumber = (text: string | undefined) => Math.abs(Number(text)) > 0 && Number(text) !== 1;
