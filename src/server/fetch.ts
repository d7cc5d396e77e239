import { hangUp, type Visit } from "../core/visit.js";
import type { BodyBuffer } from "./body.js";
import { health, routeOf } from "./gate.js";
import { jsonType, notFound, type Reply } from "./replies.js";
import { serve } from "./serve.js";
import type { Site } from "./site.js";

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

export function createFetchHandler(current: () => Site) {
  return async (input: Request | string | URL, init?: RequestInit, visit: Visit = {}): Promise<Response> => {
    const site = current();
    const isAddress = typeof input === "string" || input instanceof URL;
    const request = isAddress ? new Request(new URL(input, "http://localhost"), init) : input;
    const { method, url, signal } = request;
    const route = routeOf(new URL(url).pathname);
    if (!route) return respond(notFound);
    if (route !== "graphql") return respond(await health(route, site.ping));

    const leave = () => hangUp(visit);
    if (signal.aborted) leave();
    signal.addEventListener("abort", leave);
    const headers = Object.fromEntries(request.headers);
    const body = (into: BodyBuffer) => readBody(request, into);
    const reply = await serve(site, { method, url: url.replace(/#.*/s, ""), headers, visit, body });
    // Reading it here also keeps the request alive, and with it its signal.
    request.signal.removeEventListener("abort", leave);
    if (reply.stream) return (await import("./sse.js")).eventResponse(reply.stream, reply.headers, signal);
    return respond(reply);
  };
}
