import type { CatalogEnum, ColumnType, ValueKind } from "../../../catalog/catalog.js";
import { decimalDigits } from "../../../catalog/decimal-digits.js";
import { getOrCreate } from "../../../core/collections.js";
import { assertDefined } from "../../../core/errors.js";
import { pgvectorType } from "../sql/pgvector.js";
import { postgisType } from "../sql/postgis.js";
import { rangeType } from "../values/range-text.js";
import type { PostgresNative } from "./native-type.js";

/** A row of pg_type. */
export interface TypeRow {
  id: string;
  schema: string;
  name: string;
  kind: string;
  base: string | null;
  element: string | null;
  /** The type of a range's bounds. */
  subtype: string | null;
  modifier: number;
  dimensions: number;
  notNull: boolean;
  defaultSql: string | null;
  comment: string | null;
  labels: string[];
  ordered: boolean;
  visible: boolean;
  nameable: boolean;
  delimiter: string;
  /** The operators of its default b-tree class, in the order of `usualOperators`. */
  operators: string[] | null;
}

/** Which collations fold the case of ASCII letters only, and one that folds all of Unicode, if the server has one. */
export interface CaseFolding {
  asciiByDefault: boolean;
  asciiCollations: string[];
  wideCollation: string | null;
}

export interface TypeUse {
  type: string;
  modifier: number;
  dimensions: number;
  display: string;
  looseCollation: boolean;
  collation?: string | null;
  sample?: PostgresNative["sample"];
}

const usualOperators = ["<", "<=", "=", ">=", ">"];

function unusualOperators({ operators }: TypeRow): Record<string, string> | undefined {
  if (!operators || operators.join() === usualOperators.join()) return undefined;
  return Object.fromEntries(usualOperators.map((usual, at) => [usual, operators[at] ?? usual]));
}

const builtInKinds = new Map<string, ValueKind>(
  Object.entries({
    bool: "boolean",
    int2: "int",
    int4: "int",
    int8: "bigint",
    numeric: "decimal",
    money: "decimal",
    float4: "double",
    float8: "double",
    text: "text",
    varchar: "text",
    bpchar: "text",
    name: "text",
    char: "text",
    uuid: "uuid",
    json: "json",
    jsonb: "json",
    bytea: "bytes",
    timestamptz: "dateTime",
    timestamp: "localDateTime",
    date: "date",
    time: "localTime",
    interval: "duration",
    tsvector: "textSearch",
  } as const),
);

const widths = new Map<string, 16 | 32 | 64>(
  Object.entries({ int2: 16, int4: 32, int8: 64, float4: 32, float8: 64 } as const),
);

// The bit of each field in an interval's modifier, smallest unit first.
const intervalUnits = [
  [12, undefined],
  [11, "minute"],
  [10, "hour"],
  [3, "day"],
  [1, "month"],
  [2, "year"],
] as const;

function numericRangeProblem(value: string | number | boolean): string | undefined {
  const reach = decimalDigits(String(value));
  return reach && (reach.before > 131_072 || reach.after > 16_383) ? "out of range" : undefined;
}

const quote = (name: string) => `"${name.replaceAll('"', '""')}"`;

export function builtInType(name: string): ColumnType {
  return {
    kind: assertDefined(builtInKinds.get(name)),
    dimensions: 0,
    display: name,
    sortable: true,
    bits: widths.get(name),
    native: { stored: name, parameter: name, packs: true },
  };
}

const usualTypes: Partial<Record<ValueKind, string>> = { int: "int4", double: "float8", json: "jsonb" };

function usualType(kind: ValueKind, dimensions: number): ColumnType {
  const name = usualTypes[kind] ?? [...builtInKinds].find(([, each]) => each === kind)?.[0] ?? "text";
  const stored = name + "[]".repeat(dimensions);
  return {
    ...builtInType(name),
    dimensions,
    sortable: kind !== "json",
    native: { stored, parameter: stored, packs: dimensions === 0 },
  };
}

const typesByObjectId: Record<number, string> = {
  16: "bool",
  17: "bytea",
  20: "int8",
  21: "int2",
  23: "int4",
  114: "json",
  700: "float4",
  701: "float8",
  1114: "timestamp",
  1184: "timestamptz",
  3802: "jsonb",
};

/** The type of a column in a raw SQL result. Types that are not listed are served as text. */
export const typeByObjectId = (id: number): ColumnType => builtInType(typesByObjectId[id] ?? "text");

/** Resolves the domains and arrays of pg_type into column types. */
export class TypeResolver {
  readonly #rows: Map<string, TypeRow>;
  readonly #enums = new Map<TypeRow, CatalogEnum>();

  constructor(
    rows: TypeRow[],
    private readonly moneyScale: number,
    private readonly cases: CaseFolding,
  ) {
    this.#rows = new Map(rows.map((row) => [row.id, row]));
  }

  /** The type of a value that belongs to no column. */
  usual(kind: ValueKind, dimensions: number): ColumnType {
    const type = usualType(kind, dimensions);
    const native: PostgresNative = { ...type.native, caseCollation: this.#caseCollation() };
    return { ...type, native };
  }

  /** The domains that the column itself is declared with, outermost first. */
  domains(id: string): TypeRow[] {
    const row = assertDefined(this.#rows.get(id));
    return row.base ? [row, ...this.domains(row.base)] : [];
  }

  resolve(use: TypeUse): ColumnType {
    let row = assertDefined(this.#rows.get(use.type));
    let { modifier, dimensions: declared } = use;
    let dimensions = 0;
    let domainElements = false;
    const domains: string[] = [];
    for (;;) {
      if (row.base) {
        domains.push(row.name);
        domainElements ||= dimensions > 0;
        if (modifier < 0) modifier = row.modifier;
        declared ||= row.dimensions;
        row = assertDefined(this.#rows.get(row.base));
      } else if (row.element && dimensions === 0) {
        dimensions = Math.max(declared, 1);
        row = assertDefined(this.#rows.get(row.element));
      } else break;
    }

    const name = row.schema === "pg_catalog" ? row.name : "";
    const kind = this.#kindOf(row, name);
    const brackets = dimensions > 0 ? "[]" : "";
    // An element that is itself an array has no array type to cast to, so its column keeps its own.
    const element = name
      ? name === "char" || !builtInKinds.has(name)
        ? quote(name)
        : name
      : `${quote(row.schema)}.${quote(row.name)}`;
    const stored = row.element ? use.display : element + brackets;
    const byText = (kind === "other" && !row.ordered && name !== "cidr") || name === "char" || !!row.element;

    const foreign = kind === "other" && !name && !row.element && (row.kind === "b" || row.kind === "c");
    const delimiter = foreign && row.delimiter !== "," ? row.delimiter : undefined;
    // text[] uses commas, so an array with another delimiter that is compared as text[] is also sent as text[].
    const travelsAsItself = foreign && !(byText && delimiter && dimensions > 0);
    const inexactPatterns = use.looseCollation || row.name === "citext";
    const operatorNames = dimensions === 0 ? unusualOperators(row) : undefined;
    const hasOwnOperators = row.kind === "b" && row.ordered && dimensions === 0;

    const native: PostgresNative = {
      stored,
      parameter: stored,
      packs: dimensions === 0 && (kind !== "other" || (foreign && row.kind === "b")),
      collation: use.collation ?? undefined,
      isRange: row.kind === "r" || row.kind === "m",
      inexactPatterns,
      caseCollation: this.#caseCollation(inexactPatterns ? undefined : use.collation),
      operatorSchema: hasOwnOperators && (!row.visible || operatorNames) ? row.schema : undefined,
      operatorNames,
      ...(travelsAsItself && { foreignElement: element, delimiter }),
      ...(!row.nameable && !row.element && { unnameable: true, sample: use.sample }),
    };
    if (name === "money") native.parameter = native.readAs = native.compareAs = `numeric${brackets}`;
    else if (name === "json") native.compareAs = `jsonb${brackets}`;
    else if (byText) {
      native.compareAs = `text${brackets}`;
      if (dimensions > 0) native.readAs = "text[]";
      if ((dimensions > 0 && !travelsAsItself) || name === "char") native.parameter = native.compareAs;
    } else if (domainElements || (domains.length > 0 && row.kind === "e")) {
      // Operators on anyarray and anyenum do not resolve these domains to their base types.
      native.compareAs = stored;
    } else if (dimensions === 0 && name === "int2") native.parameter = "int4";
    else if (dimensions === 0 && name === "name") native.parameter = "text";

    const type: ColumnType = {
      kind,
      dimensions,
      display: use.display,
      sortable: kind !== "json" && (!byText || name === "char"),
      enum: kind === "enum" ? this.#enumOf(row) : undefined,
      domains,
      bits: widths.get(name),
      problemWith: kind === "decimal" ? numericRangeProblem : undefined,
      ...((name === "numeric" || name === "jsonb") && { expandsExponents: true }),
      ...this.#bounds(name, modifier),
      native,
    };
    const rich = dimensions === 0 && this.#richType(row, modifier);
    return rich ? { ...type, richType: { ...type, rich } } : type;
  }

  #richType({ subtype, kind, name, schema, nameable }: TypeRow, modifier: number): ColumnType["rich"] {
    if (subtype) {
      const display = assertDefined(this.#rows.get(subtype)).name;
      return rangeType(
        this.resolve({ type: subtype, modifier: -1, dimensions: 0, display, looseCollation: false }),
      );
    }
    // An extension's functions and operators are in the schema of its types, and cannot be named without USAGE.
    if (kind !== "b" || !nameable) return undefined;
    if (name === "vector") return pgvectorType(schema, modifier, { ...builtInType("float4"), display: name });
    const geodetic = name === "geography";
    return geodetic || name === "geometry" ? postgisType(schema, geodetic, modifier) : undefined;
  }

  #caseCollation(collation?: string | null): string | undefined {
    const { asciiByDefault, asciiCollations, wideCollation } = this.cases;
    const asciiOnly =
      !collation || collation === '"default"' ? asciiByDefault : asciiCollations.includes(collation);
    if (!asciiOnly) return undefined;
    return asciiByDefault ? (wideCollation ?? undefined) : '"default"';
  }

  #kindOf(row: TypeRow, builtInName: string): ValueKind {
    if (row.kind === "e") return row.labels.length > 0 ? "enum" : "other";
    if (row.name === "citext" && row.kind === "b") return "text";
    return builtInKinds.get(builtInName) ?? "other";
  }

  #enumOf(row: TypeRow): CatalogEnum {
    const { schema, name, labels, comment } = row;
    return getOrCreate(this.#enums, row, () => ({ schema, name, labels, comment: comment ?? undefined }));
  }

  #bounds(name: string, modifier: number): Partial<ColumnType> {
    if (name === "money") return { scale: this.moneyScale, bits: 64 };
    if (name === "timetz" && modifier < 0) return { scale: 6 };
    if (name === "name") return { maxBytes: 63 };
    if (name === "char") return { maxBytes: 1 };
    if (modifier < 0) return {};
    switch (name) {
      case "varchar":
      case "bpchar":
        return { maxCharacters: modifier - 4 };
      case "numeric":
        // The scale is a signed number in the low 11 bits.
        return { precision: (modifier - 4) >> 16, scale: (((modifier - 4) & 0x7ff) ^ 0x400) - 0x400 };
      case "timestamp":
      case "timestamptz":
      case "time":
      case "timetz":
        return { scale: modifier };
      case "interval":
        return {
          scale: Math.min(modifier & 0xffff, 6),
          smallestUnit: intervalUnits.find(([bit]) => (modifier >> 16) & (1 << bit))?.[1],
        };
      default:
        return {};
    }
  }
}
