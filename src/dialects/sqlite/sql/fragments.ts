import { Column, is, Param, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { customType, sqliteTable } from "drizzle-orm/sqlite-core";
import type { ColumnType } from "../../../catalog/catalog.js";
import { listOf, standardSql, tableWith } from "../../common/standard-sql.js";
import { type Fragments, mapParameter } from "../../contract.js";
import { typeFor } from "../catalog/column-types.js";
import { undecodableError } from "../driver/errors.js";
import { isNumeric } from "../values/codecs.js";
import { standardForms } from "../values/times.js";
import { anyCaseGlob, likeToGlob } from "./glob-patterns.js";
import { compareJson, hasKey, jsonAt, whenSameJsonType } from "./json.js";
import { add, aggregateType, asText, total, unrounded, whole, withoutNoise } from "./numbers.js";
import { patchSql } from "./patch.js";
import { bindOnce, constant, raiseUndecodable } from "./primitives.js";
import { readSql } from "./reads.js";
import { relationSql } from "./relations.js";
import { render } from "./render.js";
import { boundedComparison, bucket, comparableTime, hasDate, laterThan, now } from "./times.js";
import { trackColumn, writeSql } from "./writes.js";

// A fragment often receives an expression that another fragment built. These maps record what each such
// expression was built from.
const storedColumns = new WeakMap<SQLWrapper, SQLWrapper>();
const exactTotals = new WeakMap<SQLWrapper, SQL>();
const plainParameters = new WeakMap<SQLWrapper, SQLWrapper>();
const integerLiterals = new WeakMap<SQLWrapper, SQL>();

/**
 * A column of unknown type can hold both numbers and text. Text that is exactly a number's text form is
 * compared as that number.
 */
function comparableValue({ native: { collation } }: ColumnType, value: SQLWrapper): SQL {
  const number = sql`cast(${value} as numeric)`;
  const either = sql`iif(typeof(${value}) = 'text' and ${asText(number)} = ${value} || '', ${number}, ${value})`;
  return collation ? sql`${either} collate ${sql.identifier(collation)}` : either;
}

function throwUndecodable(type: ColumnType): never {
  throw undecodableError(type);
}

function plainText(type: ColumnType, value: SQLWrapper): SQLWrapper {
  return type.kind === "other" ? asText(storedColumns.get(value) ?? value) : value;
}

function selectable(type: ColumnType, value: SQLWrapper): SQLWrapper {
  if (type.kind === "json") return sql`iif(typeof(${value}) = 'blob', json(${value}), ${value})`;
  return plainText(type, value);
}

export const fragments: Fragments = {
  ...standardSql,
  ...writeSql,
  ...relationSql,
  ...readSql,
  render,
  table: tableWith(customType, sqliteTable),
  tableName: ({ name }) => sql`${sql.identifier(name)}`,

  readable: (type, column) => trackColumn(type, column, selectable(type, column)),
  selected: (type, value) => exactTotals.get(value) ?? selectable(type, value),
  comparable(type, value) {
    // The JSON functions would take a lone double to 15 digits.
    if (type.kind === "json")
      return sql`iif(typeof(${value}) = 'real', printf('%!.17e', ${value}), ${value})`;
    const standard = standardForms[type.kind];
    if (!standard && type.kind !== "other") return value;
    const parameter = plainParameters.get(value);
    if (standard && parameter)
      return mapParameter(parameter, (text) => standard(text) ?? throwUndecodable(type));
    const comparable = standard ? comparableTime(type, value) : comparableValue(type, value);
    if (is(value, Column)) storedColumns.set(comparable, value);
    return comparable;
  },
  parameter(type, parameter) {
    if (type.kind === "bytes") return sql`unhex(substr(${parameter}, 2))`;
    if (!isNumeric(type)) {
      const text = sql`${parameter}`;
      if (is(parameter, Param)) plainParameters.set(text, parameter);
      return text;
    }
    // A partial index is used only if the statement has its condition's constant as a literal.
    if (type.kind !== "double" && integerLiterals.has(parameter))
      return sql`${integerLiterals.get(parameter)}`;
    return sql`cast(${parameter} as ${sql.raw(type.kind === "double" ? "real" : "numeric")})`;
  },
  literal(text) {
    const literal = constant(text);
    if (/^\d{1,18}$/.test(text)) integerLiterals.set(literal, sql.raw(text));
    return literal;
  },
  storable: (_, value) => sql`(${value})`,
  unrounded,
  add,
  patch: patchSql,
  declared(type, expression) {
    return bindOnce("computed", expression, (value) => {
      if (type.kind === "int" || type.kind === "bigint") return whole(type, value);
      if (type.kind === "text") return asText(value);
      if (!isNumeric(type)) return fragments.comparable(type, value);
      const number = fragments.parameter(type, value);
      const exact = type.kind === "decimal" ? withoutNoise(number) : number;
      return sql`iif(typeof(${value}) in ('text', 'blob') and ${number} <> ${value}, ${raiseUndecodable(type)}, ${exact})`;
    });
  },

  collated: (value, { native: { collation = "binary" } }, { native }) =>
    collation === (native.collation ?? "binary") ? value : sql`${value} collate ${sql.identifier(collation)}`,
  compare(type, left, operator, right) {
    if (type.kind === "json") return compareJson(left, operator, right);
    const comparison = sql`${left} ${sql.raw(operator)} ${right}`;
    // An expression cannot use the column's index, so the comparison is combined with the bounds that it implies
    // for the column.
    const column = storedColumns.get(left);
    if (column && hasDate(type)) return boundedComparison(type, column, operator, right, comparison);
    if (column && type.kind === "other" && operator === "=")
      return sql`(${comparison} and ${column} in (${right}, ${asText(right)}))`;
    // An untyped foreign key may hold a number as text, and a comparison that converts it could not use the
    // index.
    if (operator === "=" && isNumeric(type) && type.native.stored === "blob" && is(left, Column))
      return sql`${left} in (${right}, ${right} || '')`;
    return comparison;
  },
  among(type, value, list) {
    const item = fragments.comparable(type, fragments.parameter(type, sql`item.value`));
    if (type.kind !== "json") return sql`${value} in (select ${item} from json_each(${list}) as item)`;
    return sql`iif(${value} is null, null, exists (select 1 from json_each(${list}) as item where ${compareJson(value, "=", item)}))`;
  },
  like: (type, column, pattern, ignoreCase) =>
    sql`${plainText(type, column)} glob ${mapParameter(pattern, (text) => likeToGlob(text, ignoreCase))}`,
  equalsIgnoringCase: (type, column, text) =>
    sql`${plainText(type, column)} glob ${mapParameter(text, anyCaseGlob)}`,

  hasKey,
  jsonAt,
  whenSameJsonType,
  now,
  laterThan,
  bucket,

  aggregateType,
  aggregate(aggregation, type, value) {
    if (aggregation === "min" || aggregation === "max")
      return standardSql.aggregate(aggregation, type, value);
    const { comparable, exact } = total(aggregation, type, value);
    if (exact) exactTotals.set(comparable, exact);
    return comparable;
  },

  rowCount: (parameter) => fragments.parameter(fragments.types.count, parameter),
  // A write transaction holds the whole database.
  lock: () => undefined,

  rowSet(alias, columns, ordinal, rows) {
    const only = columns.length === 1 ? columns[0] : undefined;
    const cells = columns.map(({ name, type }, index) => {
      const text = sql.raw(only ? "item.value" : `(item.value ->> ${index})`);
      // A parent's key may be text where a number was declared. It must not be cast to zero.
      const cell = isNumeric(type)
        ? fragments.parameter(type, sql`iif(cast(${text} as numeric) = ${text}, ${text}, null)`)
        : fragments.parameter(type, sql`cast(${text} as text)`);
      return sql`${cell} as ${sql.identifier(name)}`;
    });
    // SQLite estimates a json_each at 25 rows, and for so few it would scan an unindexed table once for each
    // row. The extra json_each raises the estimate, so that it builds an automatic index. The LIMIT makes it
    // compute each value once.
    return sql`(select item.key + 1 as ${sql.identifier(ordinal)}, ${listOf(cells)} from json_each('[0]') cross join json_each(${only?.values ?? rows}) as item limit -1) as ${sql.identifier(alias)}`;
  },
  rowSetValue: (_, column) => column,

  types: { boolean: typeFor("boolean"), count: typeFor("int"), text: typeFor("text"), json: typeFor("json") },
};
