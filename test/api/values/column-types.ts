import { ExactNumber } from "../../../src/core/json.js";
import { byDatabase, has } from "../../support/capabilities.js";
import * as common from "./common-types.js";
import * as postgres from "./postgres-types.js";

const { declarations, types } = byDatabase({ postgres, other: common });

export const ownTypes = declarations;
export const quote = (text) => (text === null ? "null" : `'${text.replaceAll("'", "''")}'`);

function arrayOf({ name, sql, graphql, values, key }) {
  const array = (texts) =>
    `{${texts.map((text) => (text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`)).join(sql === "box" ? ";" : ",")}}`;
  const texts = values.map(([text]) => text);
  return {
    name: `${name}_array`,
    sql: `${sql}[]`,
    graphql: `[${graphql}]`,
    key,
    values: [
      [array([...texts, null]), [...values.map(([, wire]) => wire), null]],
      [array(texts.slice(0, 1)), [values[0][1]]],
      ["{}", []],
    ],
  };
}

export const singleTypes = Object.entries(types).map(([name, [sql, graphql, values, traits]]) => ({
  name,
  sql,
  graphql,
  values,
  key: true,
  array: has("arrays"),
  ...traits,
}));
export const columnTypes = [...singleTypes, ...singleTypes.filter((type) => type.array).map(arrayOf)];

/** `bit_array` gives `bitArray`. */
export const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());

/** A wire value as it is written in a document. */
export function literal(value, graphql) {
  if (value === null || value instanceof ExactNumber) return String(value);
  if (Array.isArray(value)) return `[${value.map((item) => literal(item, graphql)).join(", ")}]`;
  if (typeof value !== "object") return /Rating|Enum/.test(graphql) ? value : JSON.stringify(value);
  return `{ ${Object.entries(value)
    .map(([key, item]) => `${key}: ${literal(item, graphql)}`)
    .join(", ")} }`;
}

/** SQL for a text that is equal exactly when two stored values are. Plain json may differ in its spaces. */
export function storedText({ sql }, column) {
  if (has("PostgreSQL's own types"))
    return `${column}${/^json\b/.test(sql) ? `::${sql.replace("json", "jsonb")}` : ""}::text`;
  if (sql.startsWith("json")) return `replace(${column}::text, ' ', '')`;
  return sql === "bytea" ? `hex(${column})` : `${column}::text`;
}

/** Doubles are compared as numbers, since `1e+20` and `100000000000000000000` are one value. */
export const dataFor = (api, { graphql }) => (graphql.includes("JSON") ? api.exactData : api.data);
