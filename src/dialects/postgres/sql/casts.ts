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

/**
 * A NULL of the element type, or of an array of it, without naming the type. COALESCE with an untyped NULL turns
 * a domain into its base type.
 */
function typedNull(type: ColumnType, sample: Sample, array: boolean): SQL {
  const column = sql`(null::${rowType(sample)}).${sql.identifier(sample.column)}`;
  const element = sql`coalesce(null, ${type.dimensions > 0 ? sql`(${column})[1]` : column})`;
  return array ? sql`case when false then array[${element}] end` : element;
}

/**
 * Casts to `name`, which is the type's own name or a built-in type. If the user lacks USAGE on the type's schema,
 * COALESCE with a sample column types the value instead, and the planner removes it again. A function's parameter
 * has no sample column, but there PostgreSQL infers the type.
 */
export function castTo(type: ColumnType, value: SQLWrapper, name: string): SQL {
  const { unnameable, sample } = nativeOf(type);
  if (!unnameable || name === "text" || name === "text[]") return cast(value, name);
  return sample ? sql`coalesce(${typedNull(type, sample, name.endsWith("[]"))}, ${value})` : sql`${value}`;
}

/** Like `castTo`, for an expression that may already be typed as text. */
export function convertTo(type: ColumnType, value: SQLWrapper, name: string): SQL {
  const { unnameable, sample } = nativeOf(type);
  if (!unnameable || !sample) return castTo(type, value, name);
  // Given a NULL row, `jsonb_populate_record` would also check the domains of the other columns.
  const emptyRow = sql`row((null::${rowType(sample)}).*)::${rowType(sample)}`;
  const field = sql`jsonb_build_object(${literal(sample.column)}, ${cast(value, "text")})`;
  return castTo(
    type,
    sql`(jsonb_populate_record(${emptyRow}, ${field})).${sql.identifier(sample.column)}`,
    name,
  );
}

/**
 * Casts a packed list to an array. `unnest` would flatten arrays and composites, so lists of those stay text[].
 * An extension's type may reject a value with any error code, and only a failing parameter can be attributed to
 * the client. So such values are also sent as a parameter of their own type.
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
