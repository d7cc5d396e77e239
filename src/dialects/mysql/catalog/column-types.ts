import type { ColumnType, ValueKind } from "../../../catalog/catalog.js";
import { sessionCollation } from "../driver/session-settings.js";
import { geometryType } from "../sql/geometry.js";
import { decimalPlaces, problemWith, rangeProblem } from "../values/validation.js";
import type { MysqlNative, ServerTraits } from "./native-type.js";

/** A column or a function's parameter, as information_schema describes it. */
export interface ColumnTypeRow {
  /** Such as "int". */
  dataType: string;
  /** Such as "int(10) unsigned". */
  display: string;
  characters?: string | null;
  bytes?: string | null;
  precision?: string | null;
  scale?: string | null;
  secondsScale?: string | null;
  charset?: string | null;
  collation?: string | null;
  srid?: string | null;
}

const integerBits: Record<string, number> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
const times: Record<string, ValueKind> = {
  timestamp: "dateTime",
  datetime: "localDateTime",
  date: "date",
  time: "localTime",
};
const geometryTypes = /^(geometry|(multi)?(point|linestring|polygon)|geom(etry)?collection)$/;

/**
 * Builds a column type. `stored` is the name of the MySQL type or its family, on which the fragments and codecs
 * switch.
 */
export function typeOf(
  kind: ValueKind,
  stored: string,
  facts: Partial<ColumnType> = {},
  native: Partial<MysqlNative> = {},
): ColumnType {
  const type: ColumnType = {
    kind,
    dimensions: 0,
    display: stored,
    sortable: kind !== "json",
    holdsNul: kind === "text",
    ...facts,
    native: { stored, parameter: stored, packs: true, ...native },
    problemWith(value, storing) {
      // An increment is validated against a copy of the type that has no precision or bits, and so no range.
      const ranged = storing && (this.precision ?? this.bits) !== undefined;
      return problemWith(type, value, storing) ?? (ranged ? rangeProblem(type, String(value)) : undefined);
    },
  };
  if (kind === "decimal") type.native.parameter = `decimal(65, ${decimalPlaces(type)})`;
  return type;
}

const sessionText = { charset: "utf8mb4", collation: sessionCollation };
const usualTypes: Partial<Record<ValueKind, string>> = {
  boolean: "tinyint",
  int: "int",
  bigint: "bigint",
  decimal: "decimal",
  double: "double",
  json: "json",
  bytes: "longblob",
  dateTime: "timestamp",
  localDateTime: "datetime",
  date: "date",
  localTime: "time",
};

/** The type for a value that belongs to no column. What MySQL has no type for is text. */
export function typeFor(kind: ValueKind): ColumnType {
  const stored = usualTypes[kind];
  return stored ? typeOf(kind, stored, { zeroDates: true }) : typeOf(kind, "longtext", {}, sessionText);
}

function labelsOf(display: string): string[] {
  const escaped: Record<string, string> = { 0: "\0", n: "\n", r: "\r" };
  return [...display.matchAll(/'((?:[^'\\]|''|\\.)*)'/gs)].map(([, label = ""]) =>
    label.replace(/''|\\(.)/gs, (_, character = "'") => escaped[character] ?? character),
  );
}

const numberIn = (text: string | null | undefined) => (text ? Number(text) : undefined);

/** `owner` is the table or function, and `name` the column or parameter. */
export function resolveType(
  declared: ColumnTypeRow,
  { schema, owner, name, inView }: { schema: string; owner: string; name: string; inView?: boolean },
  server: ServerTraits,
): ColumnType {
  const { dataType, display } = declared;
  const make = (
    kind: ValueKind,
    stored: string,
    facts?: Partial<ColumnType>,
    native?: Partial<MysqlNative>,
  ) => typeOf(kind, stored, { display, holder: `${owner}.${name}`, ...facts }, { server, ...native });
  const unsigned = /\) unsigned|^\w+ unsigned/.test(display);
  const zerofill = display.endsWith(" zerofill");
  const text = { charset: declared.charset ?? "utf8mb4", collation: declared.collation ?? sessionCollation };
  const [precision, scale] = [numberIn(declared.precision), numberIn(declared.scale)];

  const bits = integerBits[dataType];
  if (bits) {
    const half = 1n << BigInt(bits - 1);
    const native = {
      range: (unsigned ? [0n, 2n * half - 1n] : [-half, half - 1n]).map(String),
      zerofill,
    };
    const as = (kind: ValueKind, facts?: Partial<ColumnType>) =>
      make(kind, dataType, { precision, ...facts }, native);
    if (bits === 64) return as("bigint", { unsigned });
    if (bits === 32 && unsigned) return as("int", { bits: 64 });
    return display.startsWith("tinyint(1)")
      ? as("boolean", { underlying: as("int"), isTinyint: true })
      : as("int");
  }
  const time = times[dataType];
  if (time) {
    const facts = { scale: time === "date" ? undefined : (numberIn(declared.secondsScale) ?? 0) };
    return time === "localTime"
      ? make(time, dataType, { ...facts, underlying: make("other", dataType, facts) })
      : make(time, dataType, { ...facts, zeroDates: true });
  }
  if (geometryTypes.test(dataType)) {
    const rich = geometryType(server.jsonIsText, dataType, numberIn(declared.srid));
    const richType = make("other", "wkb", { sortable: false, rich });
    return make("other", "geometry", { sortable: false, richType }, sessionText);
  }
  if (/^(var)?char$/.test(dataType))
    return make("text", dataType, { maxCharacters: numberIn(declared.characters) }, text);
  if (dataType.endsWith("text")) {
    // Spaces past the end would be dropped without an error, in any sql_mode.
    const maxTextBytes = numberIn(declared.bytes);
    return text.charset.startsWith("utf8")
      ? make("text", dataType, { maxBytes: maxTextBytes }, text)
      : make("text", dataType, {}, { ...text, maxTextBytes });
  }
  if (/binary$|blob$|^vector$/.test(dataType)) {
    const maxBytes = numberIn(declared.bytes);
    return make("bytes", dataType, { maxBytes, fixedBytes: dataType === "binary" ? maxBytes : undefined });
  }

  switch (dataType) {
    case "decimal":
      return make("decimal", dataType, { precision, scale, unsigned }, { zerofill });
    case "float":
    case "double":
      return make("double", dataType, { bits: dataType === "float" ? 32 : 64, scale, unsigned }, { inView });
    case "year":
      return make("int", dataType, { precision: 4 }, { zerofill: true });
    case "bit":
      return precision === 1
        ? make("boolean", dataType, {
            underlying: make("int", dataType, { precision }, { range: ["0", "1"] }),
          })
        : make("other", dataType, {}, { width: precision });
    case "json":
    case "uuid":
      return make(dataType, dataType);
    case "inet4":
    case "inet6":
      return make("other", dataType);
    case "enum": {
      const labels = labelsOf(display);
      // information_schema prints a character of four bytes as "?", so such labels cannot be known.
      const garbled = text.charset === "utf8mb4" && labels.some((label) => label.includes("?"));
      return garbled
        ? make("other", "labels", {}, text)
        : make("enum", dataType, { enum: { schema, name: `${owner}_${name}`, labels } }, text);
    }
    default:
      return make("other", "labels", {}, text);
  }
}
