import type { ColumnType } from "../../../catalog/catalog.js";
import type { RangeType } from "../../../catalog/rich-type.js";
import type { Value } from "../../../catalog/value.js";
import { parseJson } from "../../../core/json.js";
import { columnTypeChanged } from "../../common/decoders.js";
import { codecs } from "./codecs.js";

/** The text of these never holds a comma, a quote or a backslash. */
const boundKinds = "int bigint decimal double date dateTime localDateTime localTime duration".split(" ");

const printed = /^([[(])"?([^,"]*)"?,"?([^,"]*)"?([\])])$/;

/** Describes a range of numbers or times. Returns undefined for a range of anything else. */
export function rangeType(bound: ColumnType): RangeType<ColumnType> | undefined {
  if (!boundKinds.includes(bound.kind) || bound.dimensions > 0 || bound.native.readAs) return undefined;
  const decode = codecs.decoder(bound);
  const read = (text: string | undefined) => (text ? parseJson(decode(text)) : null);
  const write = (value: unknown) => (value === null ? "" : `"${codecs.encode(bound, value as Value)}"`);
  return {
    kind: "Range",
    bound,
    parse(text) {
      if (text === "empty")
        return { from: null, to: null, fromInclusive: false, toInclusive: false, empty: true };
      const [, opening, from, to, closing] = printed.exec(text) ?? columnTypeChanged();
      return {
        from: read(from),
        to: read(to),
        fromInclusive: opening === "[",
        toInclusive: closing === "]",
        empty: false,
      };
    },
    format: ({ from, to, fromInclusive, toInclusive, empty }) =>
      empty ? "empty" : `${fromInclusive ? "[" : "("}${write(from)},${write(to)}${toInclusive ? "]" : ")"}`,
  };
}
