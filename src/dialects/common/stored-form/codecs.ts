import type { ColumnType } from "../../../catalog/catalog.js";
import { fromStored, toStored } from "../../../catalog/conversions.js";
import { storedType } from "../../../catalog/stored-form.js";
import { RawValue, type Value } from "../../../catalog/value.js";
import { assertDefined } from "../../../core/errors.js";
import type { Codecs, Decoder } from "../../contract.js";
import { formMismatchError } from "./mismatch-errors.js";

function storedValue(type: ColumnType, value: Value): Value {
  if (value === null || value instanceof RawValue) return value;
  return typeof value === "object"
    ? value.map((item) => storedValue(type, item))
    : assertDefined(toStored(type, value));
}

/** Wraps a dialect's codecs so that they convert values to and from their stored forms. */
export function formCodecs(codecs: Codecs): Codecs {
  function decoderOf(type: ColumnType): Decoder {
    const decodeStored = codecs.decoder({ ...storedType(type), dimensions: 0 });
    return (text) => {
      const served = fromStored(type, JSON.parse(decodeStored(text)));
      if (served === undefined) throw formMismatchError(type);
      return JSON.stringify(served);
    };
  }

  return {
    ...codecs,
    encode: (type, value) =>
      type.form ? codecs.encode(storedType(type), storedValue(type, value)) : codecs.encode(type, value),
    decoder: (type, element) =>
      type.form
        ? codecs.decoder(storedType(type), element ?? decoderOf(type))
        : codecs.decoder(type, element),
  };
}
