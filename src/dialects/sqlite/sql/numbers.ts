import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import type { Aggregation } from "../../contract.js";
import { typeFor } from "../catalog/column-types.js";
import { summedPlaces } from "../values/numbers.js";
import { bindOnce, constant, raise, raiseUndecodable } from "./primitives.js";

// Arithmetic on decimals is done in whole units of their last place, which doubles hold exactly to 15 digits.

const rounded = () =>
  raise({ code: "BAD_USER_INPUT", message: "the update's result would be rounded to fit its column" });
const outOfRange = () => raise({ code: "BAD_USER_INPUT", message: "the result is out of range" });

/** Whether a number is within the range of Int's width, or of SafeInt. */
export function fitsBits(value: SQLWrapper, bits = 64): SQL {
  const most = bits === 64 ? Number.MAX_SAFE_INTEGER : 2 ** (bits - 1) - 1;
  return sql`(${value} between ${constant(bits === 64 ? -most : -most - 1)} and ${constant(most)})`;
}

/** The power of ten that makes 15 whole digits of a number of this size. */
const unitsFor = (size: SQLWrapper) => sql`power(10, max(0, 14 - floor(log10(max(${size}, 1e-8)))))`;

/** A computed double without the noise that binary arithmetic leaves past its 15th digit. */
export function withoutNoise(value: SQLWrapper): SQL {
  const factor = unitsFor(sql`abs(${value})`);
  return sql`case when typeof(${value}) <> 'real' then ${value} when abs(${value}) between 1e-8 and 1e15 then round(${value} * ${factor}) / ${factor} else ${value} end`;
}

/** Converts a value to text from which SQLite reads the same value again. A blob is unchanged. */
export const asText = (value: SQLWrapper): SQL =>
  sql`case typeof(${value}) when 'integer' then ${value} || '' when 'real' then case when ${value} = cast(${value} as integer) then cast(${value} as integer) || '' when cast(${value} || '' as real) = ${value} then ${value} || '' else printf('%!.17g', ${value}) end else ${value} end`;

/** Returns a number that is about to be stored, or fails the statement if the type cannot hold it exactly. */
function fitting(type: ColumnType, value: SQLWrapper): SQL {
  const { kind, precision, scale } = type;
  const start = sql`case when typeof(${value}) in ('text', 'blob') then ${raise({ code: "BAD_USER_INPUT", message: "the result is not a number" })}`;
  if (kind !== "decimal") {
    // An integer that overflows becomes a double.
    const inRange =
      kind === "int" ? fitsBits(value, type.bits) : sql`(typeof(${value}) <> 'real' or ${fitsBits(value)})`;
    return sql`${start} when not ${inRange} then ${outOfRange()} when ${value} <> cast(${value} as integer) then ${rounded()} else ${value} end`;
  }
  const limit = sql.raw(precision === undefined ? "9e999" : `1e${precision - (scale ?? 0)}`);
  const factor = sql.raw(`1e${scale}`);
  const finer =
    scale === undefined || scale > 22
      ? sql`false`
      : sql`abs(${value} * ${factor}) < 1e15 and round(${value} * ${factor}) / ${factor} <> ${value}`;
  return sql`${start} when not (${value} > -${limit} and ${value} < ${limit}) then ${outOfRange()} when typeof(${value}) = 'real' and (abs(${value}) >= 1e15 or ${finer}) then ${rounded()} else ${value} end`;
}

const isExact = ({ kind }: ColumnType) => kind === "int" || kind === "bigint" || kind === "decimal";

export function unrounded(type: ColumnType, expression: SQLWrapper): SQLWrapper {
  const { maxCharacters } = type;
  if (maxCharacters !== undefined) {
    const tooLong = raise({
      code: "BAD_USER_INPUT",
      message: `the result is longer than ${maxCharacters} characters`,
    });
    return bindOnce(
      "result",
      expression,
      (text) => sql`iif(length(${text}) > ${constant(maxCharacters)}, ${tooLong}, ${text})`,
    );
  }
  if (!isExact(type)) return expression;
  const result = bindOnce(
    "raw",
    expression,
    (value) =>
      // A whole number is not rounded, because it may need a 16th digit.
      sql`iif(${value} = round(${value}), ${value}, ${withoutNoise(value)})`,
  );
  return bindOnce("result", result, (value) => fitting(type, value));
}

export function add(type: ColumnType, column: SQLWrapper, amount: SQLWrapper): SQL {
  let sum = sql`${column} + ${amount}`;
  if (type.kind === "decimal") {
    const size = sql`max(abs(${column} * 1.0), abs(${amount} * 1.0), abs(${sum} * 1.0))`;
    const inUnits = bindOnce("factor", unitsFor(size), (factor) => {
      const [a, b] = [column, amount].map((term) => sql`round(${term} * ${factor})`);
      return sql`case when ${a} / ${factor} <> ${column} or ${b} / ${factor} <> ${amount} then ${rounded()} else (${a} + ${b}) / ${factor} end`;
    });
    sum = sql`iif(typeof(${sum}) = 'real', ${inUnits}, ${sum})`;
  }
  // Text would count as zero, and a sum that is NaN as NULL.
  const checked = sql`case when typeof(${column}) in ('text', 'blob') then ${raiseUndecodable(type)} when ${column} is null or ${amount} is null then null else coalesce(${sum}, ${outOfRange()}) end`;
  return isExact(type) ? bindOnce("result", checked, (value) => fitting(type, value)) : checked;
}

/** Casts a computed value to an integer, or fails the statement if it has a fraction. */
export const whole = (type: ColumnType, value: SQLWrapper): SQL =>
  sql`case when ${value} <> cast(${value} as integer) then ${raiseUndecodable(type)} else cast(${value} as integer) end`;

export function aggregateType(aggregation: Aggregation, type: ColumnType): ColumnType {
  if (aggregation === "min" || aggregation === "max" || type.kind === "double") return type;
  const total = typeFor(aggregation === "sum" && type.kind !== "decimal" ? "bigint" : "decimal");
  return {
    ...total,
    display: type.display,
    holder: type.holder,
    scale: type.kind === "decimal" ? type.scale : 0,
    // A sum or an average is served with more digits than a comparison uses, so any finite number is accepted.
    problemWith: (value) => (Number.isFinite(Number(value)) ? undefined : "it must be a finite number"),
    native: { ...total.native, detail: aggregation === "sum" ? "sum" : "average" },
  };
}

/**
 * Returns a sum or an average twice: as a number to compare and sort by, and as text from which the decoder
 * computes the exact digits.
 */
export function total(
  aggregation: "sum" | "avg",
  type: ColumnType,
  value: SQLWrapper,
): { comparable: SQL; exact?: SQL } {
  const number = sql`iif(typeof(${value}) in ('text', 'blob'), ${raiseUndecodable(type)}, ${value})`;
  if (type.kind === "double") return { comparable: sql`${sql.raw(aggregation)}(${number})` };

  const factor = sql.raw(`1e${summedPlaces(type.kind === "decimal" ? type.scale : 0)}`);
  const units = sql`round(${value} * ${factor})`;
  // Values below this bound can be summed exactly: 90 million of them fit in 64 bits.
  const small = sql`(abs(${value} * ${factor}) < 1e11 and ${units} / ${factor} = ${value})`;
  const others = sql`group_concat(iif(typeof(${value}) = 'real', printf('%!.17e', ${value}), ${number})) filter (where not ${small})`;
  const exact = sql`(nullif(count(${value}), 0) || ':' || coalesce(sum(cast(${units} as integer)) filter (where ${small}), 0) || ':' || coalesce(${others}, ''))`;

  const count = aggregation === "avg" ? sql`count(${value})` : sql`1`;
  if (type.kind === "decimal" || aggregation === "avg")
    return {
      comparable: sql`(sum(iif(${small}, ${units}, ${number} * ${factor})) / (${factor} * ${count}))`,
      exact,
    };
  // The high and low 32 bits are summed separately, so a total beyond 64 bits becomes a double where sum()
  // would fail.
  return { comparable: sql`(sum(${number} >> 32) * 4294967296 + sum(${value} & 4294967295))`, exact };
}
