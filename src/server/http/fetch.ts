import { hangUp, type RequestState } from "../../core/request-state.js";
import { handleGraphql } from "../graphql-handler.js";
import { health, routeOf } from "../health.js";
import type { ServedApi } from "../served-api.js";
import type { BodyBuffer } from "./body.js";
import { jsonType, notFound, type Reply } from "./replies.js";

/** A handler for hosts that speak the Fetch API. It takes what `fetch` takes. */
export type FetchHandler = (input: Request | string | URL, init?: RequestInit) => Promise<Response>;

function respond({ status, body, headers: given, source, contentType = jsonType }: Reply): Response {
  const headers = new Headers(status === 204 ? {} : { "content-type": contentType });
  for (const [name, values] of Object.entries(given ?? {}))
    for (const value of [values].flat()) headers.append(name, value);
  // Yoga has a stream class of its own, and some hosts accept only the platform's.
  return new Response(source ? platformStream(source) : body || null, { status, headers });
}

function platformStream(source: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => void (await chunks.return?.()),
  });
}

async function readBody(request: Request, into: BodyBuffer): Promise<void> {
  for await (const chunk of request.body ?? []) {
    into.add(chunk);
    if (into.size > into.maxBytes) return;
  }
}

export function createFetchHandler(current: () => ServedApi) {
  return async (
    input: Request | string | URL,
    init?: RequestInit,
    requestState: RequestState = {},
  ): Promise<Response> => {
    const served = current();
    const isAddress = typeof input === "string" || input instanceof URL;
    const request = isAddress ? new Request(new URL(input, "http://localhost"), init) : input;
    const { method, url, signal } = request;
    const route = routeOf(new URL(url).pathname);
    if (!route) return respond(notFound);
    if (route !== "graphql") return respond(await health(route, served.ping));

    const leave = () => hangUp(requestState);
    if (signal.aborted) leave();
    signal.addEventListener("abort", leave);
    const headers = Object.fromEntries(request.headers);
    const body = (into: BodyBuffer) => readBody(request, into);
    const reply = await handleGraphql(served, {
      method,
      url: url.replace(/#.*/s, ""),
      headers,
      requestState,
      body,
    });
    // Reading it here also keeps the request alive, and with it its signal.
    request.signal.removeEventListener("abort", leave);
    if (reply.stream)
      return (await import("../streaming/sse.js")).eventResponse(reply.stream, reply.headers, signal);
    return respond(reply);
  };
}
