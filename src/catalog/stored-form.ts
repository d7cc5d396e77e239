import type { ColumnType } from "./column-type.js";

export type {
  BooleanCodes,
  Conversion,
  EpochUnit,
  IndexUsage,
  InferredForm,
  TimeFormat,
} from "./column-type.js";

/** The type in which the database holds the values. */
export function storedType(type: ColumnType): ColumnType {
  if (!type.form) return type;
  const { base } = type.form;
  return base.dimensions === type.dimensions ? base : { ...base, dimensions: type.dimensions };
}

function formKey({ form }: ColumnType): string {
  switch (form?.kind) {
    case "epoch":
      return form.unit;
    case "codes":
      return JSON.stringify([String(form.codes.true), String(form.codes.false)]);
    case "instant":
      return `instant in ${form.timeZone}`;
    default:
      return form?.kind ?? "";
  }
}

/** Whether a stored value of one type means the same when it is copied to a column of the other. */
export const haveSameForm = (one: ColumnType, other: ColumnType) => formKey(one) === formKey(other);
