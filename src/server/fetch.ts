import { decodeBody, health, refuseBodyType, routeOf } from "./gate.js";
import { jsonType, notFound, notUtf8, type Reply, tooLarge } from "./replies.js";
import type { Site } from "./site.js";

/** A handler for hosts that speak the Fetch API. It takes what `fetch` takes. */
export type FetchHandler = (input: Request | string | URL, init?: RequestInit) => Promise<Response>;

function respond({ status, body, headers }: Reply, contentType = jsonType): Response {
  return new Response(body, { status, headers: { "content-type": contentType, ...headers } });
}

async function readBody(request: Request, maxBytes: number): Promise<string | Reply> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) return tooLarge(maxBytes);
    chunks.push(chunk);
  }
  return decodeBody(Buffer.concat(chunks)) ?? notUtf8;
}

export function createFetchHandler(current: () => Site): FetchHandler {
  return async (input, init) => {
    const site = current();
    const isAddress = typeof input === "string" || input instanceof URL;
    const request = isAddress ? new Request(new URL(input, "http://localhost"), init) : input;
    const { pathname, search } = new URL(request.url);
    const route = routeOf(pathname);
    if (!route) return respond(notFound);
    if (route !== "graphql") return respond(await health(route, site.ping));

    const { method } = request;
    const headers = Object.fromEntries(request.headers);
    const body =
      method === "POST"
        ? (refuseBodyType(headers["content-type"]) ??
          (await readBody(request, site.settings.limits.maxBodyBytes)))
        : undefined;
    if (typeof body === "object") return respond(body);
    const caller = site.identify(headers);
    const direct = body !== undefined && site.answerDirectly(body, caller);
    if (direct) return respond({ status: 200, body: await direct.body }, direct.contentType);

    // Yoga has a Response class of its own, and some hosts accept only the platform's.
    const answer = await (await site.loadYoga())({ url: search, method, headers }, { caller, body });
    return new Response(answer.body ? await answer.arrayBuffer() : null, {
      status: answer.status,
      headers: [...answer.headers],
    });
  };
}
