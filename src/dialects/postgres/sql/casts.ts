import { is, Param, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { mapParameter } from "../../contract.js";
import { nativeOf, type PostgresNative } from "../catalog/native-type.js";
import { formatArray, parseArray, type TextArray } from "../values/array-text.js";

export const cast = (value: SQLWrapper, type: string): SQL => sql`${value}::${sql.raw(type)}`;

export const literal = (text: string): SQL =>
  sql.raw(`${text.includes("\\") ? "E" : ""}'${text.replace(/['\\]/g, "$&$&")}'`);

type Sample = NonNullable<PostgresNative["sample"]>;

const rowType = ({ schema, table }: Sample) => sql`${sql.identifier(schema)}.${sql.identifier(table)}`;

/** A NULL of the type's element, or of an array of those. Beside an untyped NULL, a domain becomes its base type. */
function typedNull(type: ColumnType, sample: Sample, array: boolean): SQL {
  const column = sql`(null::${rowType(sample)}).${sql.identifier(sample.column)}`;
  const element = sql`coalesce(null, ${type.dimensions > 0 ? sql`(${column})[1]` : column})`;
  return array ? sql`case when false then array[${element}] end` : element;
}

/**
 * Casts to `name`, which is one of the type's own names or a built-in type. When the user may not name the
 * type, COALESCE with a typed NULL gives the value its type, and the query planner removes it again. A
 * function's parameter has no sample column, but there the database infers the type.
 */
export function castTo(type: ColumnType, value: SQLWrapper, name: string): SQL {
  const { unnameable, sample } = nativeOf(type);
  if (!unnameable || name === "text" || name === "text[]") return cast(value, name);
  return sample ? sql`coalesce(${typedNull(type, sample, name.endsWith("[]"))}, ${value})` : sql`${value}`;
}

/** As `castTo`, for an expression that may be text. */
export function convertTo(type: ColumnType, value: SQLWrapper, name: string): SQL {
  const { unnameable, sample } = nativeOf(type);
  if (!unnameable || !sample) return castTo(type, value, name);
  // On a NULL row, the function would check the other columns' domains too.
  const emptyRow = sql`row((null::${rowType(sample)}).*)::${rowType(sample)}`;
  const field = sql`jsonb_build_object(${literal(sample.column)}, ${cast(value, "text")})`;
  return castTo(
    type,
    sql`(jsonb_populate_record(${emptyRow}, ${field})).${sql.identifier(sample.column)}`,
    name,
  );
}

/**
 * A packed list as an array. `unnest` would take arrays and composites apart, so lists of those stay text.
 * An extension may refuse a value with any error code, and only a parameter that fails is known to be the
 * client's fault. So its values are sent once more, as a parameter of their own type.
 */
export function packedArray(type: ColumnType, list: SQLWrapper): SQL {
  const { packs, parameter, foreignElement, delimiter } = nativeOf(type);
  if (packs) {
    if (!delimiter) return castTo(type, list, `${parameter}[]`);
    if (!is(list, Param)) return cast(cast(list, "text[]"), `${parameter}[]`);
    return castTo(
      type,
      mapParameter(list, (packed) => formatArray(parseArray(packed), delimiter)),
      `${parameter}[]`,
    );
  }
  if (!foreignElement || !is(list, Param)) return cast(list, "text[]");
  const elements = mapParameter(list, (packed) => {
    const cells = parseArray(packed);
    const inner = (cell: TextArray[number]) =>
      typeof cell === "string" ? leavesOf(parseArray(cell, delimiter)) : [];
    return formatArray(type.dimensions > 0 ? cells.flatMap(inner) : cells, delimiter);
  });
  return sql`case when ${castTo(type, elements, `${foreignElement}[]`)} is not null then ${cast(list, "text[]")} end`;
}

const leavesOf = (items: TextArray): TextArray =>
  items.flatMap((item) => (Array.isArray(item) ? leavesOf(item) : [item]));
