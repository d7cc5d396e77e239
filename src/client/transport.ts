import { type ErrorCode, type ErrorDetails, failure } from "./errors.js";
import { parseJson, stringifyJson } from "./json.js";

type Lazy<T> = T | (() => T | Promise<T>);

export interface RequestOptions {
  signal?: AbortSignal;
  headers?: Record<string, string>;
}

export interface ClientOptions {
  /** Such as `http://127.0.0.1:4000/graphql`. */
  url: string;
  headers?: Lazy<Record<string, string>>;
  /** Sent as a bearer token. A function is asked before each request. */
  token?: Lazy<string | null | undefined>;
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

interface Answer {
  data?: Record<string, unknown> | null;
  errors?: { message: string; path?: string[]; extensions?: ErrorDetails & { code?: ErrorCode } }[];
}

const current = async <T>(lazy: Lazy<T>) => (typeof lazy === "function" ? (lazy as () => T)() : lazy);

function mergeHeaders(...layers: (Record<string, string> | undefined)[]): Headers {
  const headers = new Headers();
  for (const [name, value] of layers.flatMap((layer) => Object.entries(layer ?? {}))) {
    try {
      headers.set(name, value);
    } catch {
      // The original error quotes the value, which may be a secret.
      throw failure("BAD_USER_INPUT", `The header "${name}" is not valid.`);
    }
  }
  return headers;
}

/** Sends one request, once. Any failure is a RowgateError. */
export async function send(
  client: ClientOptions,
  query: string,
  variables: object,
  options: RequestOptions = {},
): Promise<Record<string, unknown>> {
  const { signal } = options;
  const body = stringifyJson({ query, variables });
  const token = await current(client.token);
  const headers = mergeHeaders(
    { "content-type": "application/json", accept: "application/json" },
    token ? { authorization: `Bearer ${token}` } : {},
    await current(client.headers),
    options.headers,
  );

  let status: number | undefined;
  let text: string;
  try {
    signal?.throwIfAborted();
    const response = await (client.fetch ?? fetch)(client.url, {
      method: "POST",
      headers,
      body,
      signal: signal ?? null,
    });
    status = response.status;
    text = await response.text();
  } catch (cause) {
    if (signal?.aborted) throw failure("ABORTED", "The request was aborted.", { cause });
    throw failure("NETWORK_ERROR", "No answer arrived from the server.", { cause });
  }

  let answer: Answer | null | undefined;
  try {
    answer = parseJson(text) as Answer | null;
  } catch {
    // Reported below, with every other answer that is not GraphQL.
  }
  const error = Array.isArray(answer?.errors) ? answer.errors[0] : undefined;
  if (typeof error?.message === "string") {
    const step = /^step(\d+)$/.exec(error.path?.[0] ?? "")?.[1];
    throw failure(error.extensions?.code ?? "INTERNAL", error.message, {
      ...error.extensions,
      status,
      ...(step && { step: Number(step) }),
    });
  }
  if (answer?.data && typeof answer.data === "object" && status < 300) return answer.data;
  throw failure(
    "BAD_RESPONSE",
    `The server answered ${status} with something that is not a GraphQL result.`,
    { status },
  );
}
