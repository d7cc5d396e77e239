import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { ColumnType } from "../../../catalog/catalog.js";
import { standardSql } from "../../common/standard-sql.js";
import type { Fragments } from "../../contract.js";
import { nativeOf } from "../catalog/native-type.js";
import { cast, castTo, convertTo, packedArray } from "./casts.js";

export const comparable: Fragments["comparable"] = (type, column) =>
  type.native.compareAs ? castTo(type, column, type.native.compareAs) : column;

/** Without its own operator, citext would fall back on that of text and silently respect case. */
function operatorOf(type: ColumnType, operator: string): SQL {
  const { operatorSchema, operatorNames } = nativeOf(type);
  const name = sql.raw(operatorNames?.[operator] ?? operator);
  return operatorSchema ? sql`operator(${sql.identifier(operatorSchema)}.${name})` : sql`${name}`;
}

/**
 * Wraps a value in an array. Arrays are compared with their element type's own operators, so the statement
 * need not name the operator or its schema.
 */
const inArray = (type: ColumnType, value: SQLWrapper) =>
  sql`array[${castTo(type, value, type.native.stored)}]`;

const lacksOperators = (type: ColumnType) => !!type.native.operatorSchema && !!nativeOf(type).unnameable;

function asText(type: ColumnType, column: SQLWrapper): SQLWrapper {
  if (type.native.inexactPatterns) return sql`${cast(column, "text")} collate "default"`;
  return type.kind === "text" ? comparable(type, column) : cast(column, "text");
}

/**
 * The C locale folds the case of ASCII letters only, so other text is compared under another collation. An
 * index applies only under its own collation, and the query planner keeps that branch when it sees that the
 * argument is ASCII.
 */
function ignoringCase(
  type: ColumnType,
  column: SQLWrapper,
  given: SQL,
  test: (column: SQLWrapper, given: SQLWrapper) => SQL,
): SQL {
  const { caseCollation } = nativeOf(type);
  const usual = test(asText(type, column), given);
  if (!caseCollation) return usual;
  const collated = (value: SQLWrapper) => sql`(${value}) collate ${sql.raw(caseCollation)}`;
  const wide = test(collated(asText(type, column)), collated(given));
  return sql`case when ${given} ~ '^[[:ascii:]]*$' then ${usual} else ${wide} end`;
}

type ComparisonSql = Pick<
  Fragments,
  "compare" | "same" | "among" | "aggregate" | "like" | "regex" | "equalsIgnoringCase"
>;

export const comparisonSql: ComparisonSql = {
  compare(type, left, operator, right) {
    if (lacksOperators(type))
      return sql`case when ${left} is not null and ${right} is not null then ${inArray(type, left)} ${sql.raw(operator)} ${inArray(type, right)} end`;
    const { operatorSchema, stored, foreignElement } = nativeOf(type);
    // An extension need not define <>, and PostGIS does not.
    if (operator === "<>" && foreignElement)
      return sql`not (${comparisonSql.compare(type, left, "=", right)})`;
    return sql`${left} ${operatorOf(type, operator)} ${operatorSchema ? cast(right, stored) : right}`;
  },

  same: (type, left, right) =>
    type.native.operatorSchema
      ? sql`${inArray(type, left)} = ${inArray(type, right)}`
      : standardSql.same(type, left, right),

  among(type, value, list) {
    const { packs, parameter, compareAs = parameter } = type.native;
    const packed = packedArray(type, list);
    // The second part makes the outcome unknown for NULL, as it is with = ANY.
    if (lacksOperators(type))
      return sql`(${inArray(type, value)} <@ ${packed} or (${value} is null and ${cast(value, "text")} = any(${cast(list, "text[]")})))`;
    if (packs)
      return sql`${value} ${operatorOf(type, "=")} any(${compareAs === parameter ? packed : cast(packed, `${compareAs}[]`)})`;
    const item = comparable(type, convertTo(type, sql`item`, parameter));
    return sql`${value} ${operatorOf(type, "=")} any(select ${item} from unnest(${packed}) as items(item))`;
  },

  // Outside the search path, min(citext) would be taken for min(text).
  aggregate: (aggregation, type, value) =>
    type.native.operatorSchema
      ? sql`(${sql.raw(aggregation)}(${inArray(type, value)}) filter (where ${value} is not null))[1]`
      : standardSql.aggregate(aggregation, type, value),

  like: (type, column, pattern, ignoreCase) =>
    ignoreCase
      ? ignoringCase(type, column, cast(pattern, "text"), (text, given) => sql`${text} ilike ${given}`)
      : sql`${asText(type, column)} like ${cast(pattern, "text")}`,

  regex: (type, column, pattern, ignoreCase) =>
    ignoreCase
      ? ignoringCase(type, column, cast(pattern, "text"), (text, given) => sql`${text} ~* ${given}`)
      : sql`${asText(type, column)} ~ ${cast(pattern, "text")}`,

  equalsIgnoringCase(type, column, text) {
    // As char(n), the operand loses its padding just as the column does.
    const given = cast(text, type.native.stored === "bpchar" ? "bpchar" : "text");
    return ignoringCase(type, column, given, (left, right) => sql`lower(${left}) = lower(${right})`);
  },
};
