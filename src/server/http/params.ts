import type { Limits } from "../../config/schema.js";
import { isRecord, parseJson } from "../../core/json.js";
import type { GraphQLRequest } from "../../graphql/api.js";
import { measureJson } from "./body.js";

/**
 * A request's GraphQL parameters, not yet validated. A string is the error message for ones that cannot be
 * parsed.
 */
export type Params = Record<string, unknown> | string;

export function parseObject(text: string, what: string): Params {
  let value: unknown;
  try {
    value = parseJson(text);
  } catch {
    // The parser's error is dropped, because it quotes the text, which may contain a password.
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

/**
 * GraphQL over HTTP has a server ignore unknown parameters, and take an empty `operationName` as absent. In a
 * request with no query they are kept, so that Yoga can name a misspelt one.
 */
export function standardParams<Given extends { query?: unknown }>(params: Given): Given {
  if (params.query === undefined) return params;
  const isStandard = ([name, value]: [string, unknown]) =>
    requestKeys.has(name) && !(name === "operationName" && value === "");
  return Object.fromEntries(Object.entries(params).filter(isStandard)) as Given;
}

/** Whether each standard parameter has the right type. Other requests go to Yoga, which reports what is wrong. */
export function isOrdinary(params: Params): params is Record<string, unknown> & GraphQLRequest {
  if (typeof params === "string") return false;
  const { query, variables = null, operationName = null, extensions = null } = params;
  return (
    typeof query === "string" &&
    (operationName === null || typeof operationName === "string") &&
    (variables === null || isRecord(variables)) &&
    (extensions === null || isRecord(extensions))
  );
}
