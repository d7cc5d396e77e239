import { GraphQLError } from "graphql";
import { createYoga, type Plugin } from "graphql-yoga";
import type { Caller } from "../core/caller.js";
import { isRecord, parseJson, stringifyJson } from "../core/json.js";
import type { Log } from "../core/log.js";
import type { Api } from "../graphql/api.js";
import { presentError } from "../graphql/errors.js";

/** What our own front has already worked out about a request. */
export interface Arrival {
  caller: Caller;
  body?: string;
}

export type YogaHandler = (
  request: { url: string; method: string; headers: Record<string, string> },
  arrival: Arrival,
) => Promise<Response>;

function parseObject(text: string, what: string): Record<string, unknown> {
  let value: unknown;
  try {
    value = parseJson(text);
  } catch {
    // The parser's message quotes the text, which may hold a password.
  }
  if (isRecord(value)) return value;
  throw new GraphQLError(`${what} must be one JSON object.`, { extensions: { http: { status: 400 } } });
}

/** Puts our parser, caches and executor in the place of Yoga's own. */
function useApi(api: Api): Plugin<object, { arrival: Arrival }> {
  return {
    onRequestParse({ request, url, serverContext: { arrival }, setRequestParser }) {
      if (request.method === "POST")
        setRequestParser(() => parseObject(arrival.body ?? "", "The request's body"));
      if (request.method !== "GET") return;
      setRequestParser(() => {
        const text = (name: string) => url.searchParams.get(name) ?? undefined;
        const object = (name: string) =>
          text(name) && text(name) !== "null" ? parseObject(text(name) ?? "", `"${name}"`) : undefined;
        return {
          query: text("query"),
          operationName: text("operationName"),
          variables: object("variables"),
          extensions: object("extensions"),
        };
      });
    },
    onParse: ({ setParseFn }) =>
      setParseFn((source) => api.documents.parse(typeof source === "string" ? source : source.body)),
    onValidate({ params, validateFn, setValidationFn }) {
      const standard = [...(params.rules ?? [])];
      // Rules that a plugin added are not ours to cache.
      setValidationFn((schema, document, rules, ...rest) => {
        const problems = api.documents.validate(document);
        const added =
          (rules as unknown[] | undefined)?.filter((rule) => !standard.includes(rule as never)) ?? [];
        return problems.length > 0 || added.length === 0
          ? [...problems]
          : validateFn(schema, document, added, ...rest);
      });
    },
    onExecute: ({ setExecuteFn }) =>
      setExecuteFn(({ document, operationName, variableValues, contextValue }) =>
        api.executor.execute(
          api.documents.operation(document, operationName),
          variableValues ?? {},
          contextValue.arrival.caller,
          contextValue,
        ),
      ),
    onSubscribe({ args }) {
      api.documents.operation(args.document, args.operationName);
    },
  };
}

function usePresentedErrors(log: Log): Plugin {
  return {
    onResultProcess({ result, setResult }) {
      if (Array.isArray(result) || Symbol.asyncIterator in result) return;
      setResult({
        ...result,
        errors: result.errors?.map((error) => presentError(error, log)),
        stringify: stringifyJson,
      });
    },
  };
}

/** Yoga serves whatever the fast path does not: GraphiQL, GET, introspection, custom fields and invalid requests. */
export function createYogaHandler(api: Api, log: Log, plugins: readonly Plugin[]): YogaHandler {
  const yoga = createYoga<{ arrival: Arrival }>({
    schema: api.schema,
    // Errors are masked last, whichever plugin raised them.
    plugins: [useApi(api), ...plugins, usePresentedErrors(log)],
    cors: false,
    multipart: false,
    landingPage: false,
    logging: false,
    // Errors are masked, bodies bounded and documents cached by the same code as on the fast path.
    maskedErrors: false,
    maxRequestBodySize: false,
    parserAndValidationCache: false,
    // GraphiQL keeps edits in the URL. With none there and no `query`, a second visit would open on an empty tab.
    graphiql: ({ url }) => ({
      title: "Rowgate",
      defaultQuery: api.examples,
      ...(!new URL(url).searchParams.has("query") && { query: api.examples }),
    }),
    // The page holds its own scripts, so it works offline. It is large, so it loads when first asked for.
    renderGraphiQL: async (options) =>
      (await import("@graphql-yoga/render-graphiql")).renderGraphiQL({
        ...options,
        endpoint: undefined,
      }),
  });
  return async ({ url, method, headers }, arrival) => {
    const search = url.includes("?") ? url.slice(url.indexOf("?")) : "";
    return yoga.fetch(
      `http://localhost/graphql${search}`,
      { method, headers, body: arrival.body },
      { arrival },
    );
  };
}
