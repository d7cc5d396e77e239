import type { ColumnType } from "../../catalog/catalog.js";
import { RequestError } from "../../core/errors.js";
import type { Decoder } from "../contract.js";

/**
 * Throws for text that does not match the column's known type, which happens when a migration changes the type
 * under a running server. Such text must not be copied into the response as JSON.
 */
export function columnTypeChanged(): never {
  throw new RequestError("INTERNAL", {
    message: "A column no longer has the type that it had when Rowgate read the database's structure.",
    hint: "Reload or restart Rowgate.",
  });
}

/** Whether the text is an integer short enough for a double to hold it exactly. */
export function isShortInteger(text: string): boolean {
  for (let at = text.charCodeAt(0) === 0x2d ? 1 : 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x30 || code > 0x39) return false;
  }
  return text.length > 0 && text.length < 16;
}

export const decodeInteger: Decoder = (text) => (isShortInteger(text) ? text : columnTypeChanged());

export const decodeDouble: Decoder = (text) => {
  if (text === "NaN" || text.endsWith("Infinity")) return `"${text}"`;
  // Reformatted as JavaScript prints it, a double is not mistaken for an exact number whose digits must be kept.
  return Number.isNaN(Number(text)) ? columnTypeChanged() : text === "-0" ? text : String(Number(text));
};

/** Maps each scalar that cannot serve every stored value to a wider scalar that can. */
const overrides = { Boolean: "Int", Int: "BigInt", SafeInt: "BigInt", LocalTime: "String" };
type Narrow = keyof typeof overrides;

export const typeOverrideError = ({ holder, isTinyint }: ColumnType, served: Narrow) =>
  new RequestError("INTERNAL", {
    message: `${holder ?? "A column"} holds a value that cannot be served as ${served}.`,
    hint: `Give the column \`type: "${overrides[served]}"\` in the config.`,
    cause: isTinyint
      ? 'it is a tinyint(1). Give it `type: "Int"`, or set `database: { tinyintBoolean: false }` for all such columns.'
      : undefined,
  });

export function throwNeedsOverride(type: ColumnType, served: Narrow): never {
  throw typeOverrideError(type, served);
}

export const safeIntegerDecoder =
  (type: ColumnType): Decoder =>
  (text) => {
    if (isShortInteger(text)) return text;
    if (!/^-?\d+$/.test(text)) return columnTypeChanged();
    return Number.isSafeInteger(Number(text)) ? text : throwNeedsOverride(type, "SafeInt");
  };

/** For a boolean that is stored as an integer. */
export const integerBooleanDecoder =
  (type: ColumnType): Decoder =>
  (text) =>
    text === "1" ? "true" : text === "0" ? "false" : throwNeedsOverride(type, "Boolean");
