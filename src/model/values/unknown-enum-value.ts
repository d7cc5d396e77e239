import { RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { EnumType } from "../model.js";

/**
 * Makes the errors for a column that holds a value which its GraphQL enum lacks. `configured` means that the
 * enum comes from the config, not from the database. The error is logged once until the next reload.
 */
export function unknownEnumValue(type: EnumType, label: string, configured: boolean) {
  const logOnce = {};
  const hint = configured
    ? "Add the value to the enum, then reload or restart Rowgate."
    : 'If the label is new, reload or restart Rowgate; --watch does that by itself. Otherwise give the column `type: "String"` in the config.';
  return (code: unknown) =>
    new RequestError("INTERNAL", {
      message: `${label} holds ${stringifyJson(code)}, which is not a value of the enum ${type.name}.`,
      hint,
      logOnce,
    });
}
