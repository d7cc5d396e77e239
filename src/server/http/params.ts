import type { Limits } from "../../config/schema.js";
import { isRecord, parseJson } from "../../core/json.js";
import type { GraphQLRequest } from "../../graphql/api.js";
import { measureJson } from "./body.js";

/** What a request asks for, as it was sent. A string says why it cannot be read. */
export type Params = Record<string, unknown> | string;

export function parseObject(text: string, what: string): Params {
  let value: unknown;
  try {
    value = parseJson(text);
  } catch {
    // The parser's message quotes the text, which may hold a password.
  }
  return isRecord(value) ? value : `${what} must be one JSON object.`;
}

export const searchOf = (url: string) => (url.includes("?") ? url.slice(url.indexOf("?")) : "");

export function paramsInUrl(url: string, limits: Limits): Params {
  const search = searchOf(url);
  try {
    decodeURIComponent(search.replace(/%(?![\da-f]{2})/gi, ""));
  } catch {
    return "The URL's parameters are not UTF-8 text.";
  }
  const given = new URLSearchParams(search);
  const params: Params = {};
  for (const name of ["query", "operationName", "documentId"])
    if (given.has(name)) params[name] = given.get(name);
  for (const name of ["variables", "extensions"]) {
    const text = given.get(name);
    if (!text || text === "null") continue;
    measureJson(Buffer.from(text), limits);
    const value = parseObject(text, `"${name}"`);
    if (typeof value === "string") return value;
    params[name] = value;
  }
  return params;
}

const requestKeys = new Set(["query", "variables", "operationName", "extensions"]);

/** Whether these are the usual parameters, each of its usual type. Yoga says what is wrong with others. */
export function isOrdinary(params: Params): params is Record<string, unknown> & GraphQLRequest {
  if (typeof params === "string") return false;
  for (const key in params) if (!requestKeys.has(key)) return false;
  const { query, variables = null, operationName = null, extensions = null } = params;
  return (
    typeof query === "string" &&
    (operationName === null || typeof operationName === "string") &&
    (variables === null || isRecord(variables)) &&
    (extensions === null || isRecord(extensions))
  );
}
