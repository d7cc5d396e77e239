import type { ColumnType } from "../../../catalog/catalog.js";
import { RawValue } from "../../../catalog/value.js";
import { quoteJson } from "../../../core/json.js";
import {
  decodeDouble,
  isShortInteger,
  safeIntegerDecoder,
  throwNeedsOverride,
} from "../../common/decoders.js";
import type { Codecs, Decoder } from "../../contract.js";
import { undecodableError } from "../driver/errors.js";
import { blobMarker } from "../driver/result-rows.js";
import { decimalText, doubleText, formatAverage, formatDecimal, formatSum, isNumberText } from "./numbers.js";
import { formatTime, hasOffset } from "./time-formats.js";
import { standardDate, standardForms, standardTime, standardTimeOfDay } from "./times.js";

export const isNumeric = ({ kind }: ColumnType) =>
  kind === "int" || kind === "bigint" || kind === "decimal" || kind === "double" || kind === "boolean";

const isInteger = (text: string) => /^-?\d+$/.test(text);
const quoted = (text: string | undefined) => text && `"${text}"`;

/** A column that is declared JSON has numeric affinity. */
const becomesNumber = ({ native }: ColumnType, json: string) =>
  native.stored === "numeric" && isNumberText(json);

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * Builds a decoder that returns undefined for a value that is not of the declared type, as any SQLite column can
 * hold one.
 */
function reader(type: ColumnType): (text: string) => string | undefined {
  const { kind, scale, native } = type;
  // A sum or an average that was selected through a subquery is a plain number, not `count:units:others`.
  if (native.detail === "average")
    return (text) => quoted(text.includes(":") ? formatAverage(text, scale) : formatDecimal(text, 0));
  if (native.detail === "sum") {
    return (text) => {
      const sum = text.includes(":") ? formatSum(text, scale) : formatDecimal(text, scale ?? 0);
      return kind === "bigint" && sum?.includes(".") ? undefined : quoted(sum);
    };
  }
  switch (kind) {
    case "boolean":
      return (text) => {
        if (text === "1" || text === "0") return String(text === "1");
        return isInteger(text) ? throwNeedsOverride(type, "Boolean") : undefined;
      };
    case "int": {
      const safe = safeIntegerDecoder(type);
      return (text) => {
        if (text.length < 10 && isShortInteger(text)) return text;
        if (!isInteger(text)) return undefined;
        const fits = type.bits === 64 || !type.holder || (Number(text) | 0) === Number(text);
        return fits ? safe(text) : throwNeedsOverride(type, "Int");
      };
    }
    case "bigint":
      return (text) => (isInteger(text) ? `"${text}"` : undefined);
    case "decimal":
      return (text) => quoted(formatDecimal(text, scale ?? 0));
    case "double":
      return (text) => (isNumberText(text) ? decodeDouble(String(Number(text))) : undefined);
    case "uuid":
      return (text) => (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(text) ? `"${text}"` : undefined);
    case "json":
      return (text) => {
        const json = becomesNumber(type, text) && !isInteger(text) ? String(Number(text)) : text;
        return isJson(json) ? json : undefined;
      };
    case "bytes":
      return (text) =>
        text[0] === blobMarker ? `"${Buffer.from(text.slice(1), "hex").toString("base64")}"` : undefined;
    case "dateTime":
      return (text) => quoted(standardTime(text)?.replace(" ", "T").concat("Z"));
    case "localDateTime":
      return (text) =>
        type.refusesOffsets && hasOffset(text) ? undefined : quoted(standardTime(text)?.replace(" ", "T"));
    case "date":
      return (text) => quoted(standardDate(text));
    case "localTime":
      return (text) => quoted(standardTimeOfDay(text));
    default:
      return (text) => (text[0] === blobMarker ? undefined : quoteJson(text));
  }
}

function decoderOf(type: ColumnType): Decoder {
  const read = reader(type);
  return (text) => {
    const json = read(text);
    if (json === undefined) throw undecodableError(type);
    return json;
  };
}

export const codecs: Codecs = {
  encode(type, value) {
    if (value === null) return null;
    if (value instanceof RawValue) {
      // A cast would make it zero, which may be another row's key.
      if (isNumeric(type) && !isNumberText(value.text)) throw undecodableError(type);
      return value.text;
    }
    const text = String(value);
    switch (type.kind) {
      case "boolean":
        return value ? "1" : "0";
      case "decimal":
        return decimalText(text);
      case "double":
        return doubleText(Number(value));
      case "bytes":
        return blobMarker + Buffer.from(text, "base64").toString("hex").toUpperCase();
      case "json":
        return becomesNumber(type, text) ? decimalText(text) : text;
      case "dateTime":
      case "localDateTime":
        return formatTime(standardTime(text) ?? text, type.spelling);
      default:
        return standardForms[type.kind]?.(text) ?? text;
    }
  },
  pack: (values) => JSON.stringify(values),
  decoder: (type, element = decoderOf(type)) => element,
};
