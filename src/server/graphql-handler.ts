import type { Caller } from "../core/caller.js";
import { getOrCreate } from "../core/collections.js";
import { RequestError } from "../core/errors.js";
import { MemoryReservation, overloaded, resultMemory } from "../core/memory.js";
import { recordErrorCode } from "../core/request-state.js";
import type { Api } from "../graphql/api.js";
import type { Principal } from "./auth/principal.js";
import { addressKey, subjectKey } from "./auth/rate-limit.js";
import { BodyBuffer, decodeBody, measureJson, refuseBodyType } from "./http/body.js";
import { corsHeaders, preflight } from "./http/cors.js";
import { largeRequests } from "./http/large-requests.js";
import { isOrdinary, type Params, paramsInUrl, parseObject } from "./http/params.js";
import {
  errorReply,
  jsonType,
  notUtf8,
  positionHeader,
  type Reply,
  rateLimited,
  replyForError,
} from "./http/replies.js";
import type { HttpRequest } from "./http/request.js";
import { callerOf, type ServedApi } from "./served-api.js";
import type { LiveAccess } from "./streaming/sse-yoga.js";
import type { YogaHandler } from "./yoga.js";

/**
 * Answers a request to `/graphql`, from any transport. The steps are authentication, the rate limit, the size
 * limits, persisted operations, and then the fast path or Yoga. CORS headers are added last.
 */
export async function handleGraphql(served: ServedApi, request: HttpRequest): Promise<Reply> {
  const { headers, requestState } = request;
  const { cors } = served.settings.server;
  let reply: Reply;
  try {
    reply = await (request.method === "OPTIONS"
      ? answerOptions(served, request)
      : admitRequest(served, request));
  } catch (error) {
    reply = replyForError(error, requestState.log ?? served.log);
  }
  recordErrorCode(requestState, reply.body);
  if (!cors && requestState.wrote === undefined) return reply;
  const added = cors ? corsHeaders(cors, headers) : {};
  if (cors && reply.headers?.vary) added.vary = `${reply.headers.vary}, Origin`;
  if (requestState.wrote !== undefined) added[positionHeader] = requestState.wrote;
  return { ...reply, headers: { ...reply.headers, ...added } };
}

/** Answers a CORS preflight. If `server.cors` is not set, a Yoga plugin may handle it. */
async function answerOptions(served: ServedApi, request: HttpRequest): Promise<Reply> {
  const { server, plugins } = served.settings;
  if (server.cors || plugins.length === 0) return preflight(server.cors, request.headers);
  return (await loadYoga(served))({ request, params: "GraphQL is served by GET and POST." });
}

const wrongMethod = errorReply(405, "BAD_USER_INPUT", "GraphQL is served by GET and POST.", {
  allow: "GET, POST",
});

// A body of up to this size skips the `largeRequests` semaphore. For a larger one, the factors below estimate
// how much heap it needs until it is answered.
const smallBodyBytes = 8 * 1024;
const heapPerByte = 6;
const heapPerValue = 100;
const heapPerDocumentByte = 60;

async function admitRequest(served: ServedApi, request: HttpRequest): Promise<Reply> {
  const { inFlight, rateLimiter } = served;
  const { limits, server } = served.settings;
  const { method, headers, requestState } = request;
  if (method === "POST") {
    const refused = refuseBodyType(headers["content-type"]);
    if (refused) return refused;
  } else if (method !== "GET") return wrongMethod;
  else if ((server.graphiql ?? server.introspection) && headers.accept?.includes("text/html"))
    return showGraphiql(served, request);
  if (inFlight.count >= limits.maxConcurrentRequests) throw overloaded();

  const found = rateLimiter
    ? authenticateWithRateLimit(served, request)
    : served.authenticator.authenticate(request);
  const principal = found instanceof Promise ? await countInFlight(served, found) : found;
  if ("status" in principal) return principal;
  const position = headers[positionHeader];
  if (typeof position === "string" && position !== "") requestState.readAfter = position;
  const memory = new MemoryReservation(resultMemory);
  const caller = callerOf(principal, headers, requestState, memory);
  const api = served.api.forCaller(caller);

  const buffer = new BodyBuffer(limits.maxBodyBytes, request.account);
  let heldHeapBytes = 0;
  let running = false;
  try {
    // The body is read before the request counts as in flight, so that slow clients cannot use up the limit.
    if (method === "POST") {
      const { body = "" } = request;
      if (typeof body === "function") await body(buffer);
      else buffer.add(typeof body === "string" ? Buffer.from(body) : body);
    }
    if (inFlight.count >= limits.maxConcurrentRequests) throw overloaded();
    inFlight.count++;
    running = true;
    if (method === "GET")
      return await runOperation(served, request, caller, api, paramsInUrl(request.url, limits));

    const bytes = buffer.finish();
    if (!Buffer.isBuffer(bytes)) return bytes;
    // A very short body cannot exceed either JSON limit, so it is not scanned.
    const values =
      bytes.length > Math.min(limits.maxJsonDepth, limits.maxJsonValues / 5) ? measureJson(bytes, limits) : 0;
    if (bytes.length > smallBodyBytes) {
      const document = Math.min(bytes.length, limits.maxTokens * 4) * heapPerDocumentByte;
      const weight = Math.max(bytes.length * heapPerByte + values * heapPerValue, document);
      await largeRequests.acquire(weight, { ms: limits.poolWaitMs, error: overloaded });
      heldHeapBytes = weight;
    }
    const text = decodeBody(bytes);
    if (text === undefined) return notUtf8;
    return await runOperation(served, request, caller, api, parseObject(text, "The request's body"), text);
  } finally {
    if (running) inFlight.count--;
    buffer.release();
    memory.release();
    if (heldHeapBytes > 0) largeRequests.release(heldHeapBytes);
  }
}

async function countInFlight<T>({ inFlight }: ServedApi, work: Promise<T>): Promise<T> {
  inFlight.count++;
  try {
    return await work;
  } finally {
    inFlight.count--;
  }
}

/** The key by which limits tell clients apart: the subject claim, or else the IP address. */
function clientKey(
  { settings }: ServedApi,
  request: HttpRequest,
  { claims }: Pick<Caller, "claims">,
): string {
  return (
    subjectKey(claims, settings.limits.rateLimit?.claim ?? "sub", settings.tenant?.claim) ??
    addressKey(request.address, request.headers, settings.server.trustedProxies)
  );
}

/**
 * Authenticates a request and counts it against the rate limit. It returns a 429 reply if the limit is
 * exceeded.
 */
export async function authenticateWithRateLimit(
  served: ServedApi,
  request: HttpRequest,
): Promise<Principal | Reply> {
  const { rateLimiter, settings } = served;
  const refusedKey = () =>
    `refused ${addressKey(request.address, request.headers, settings.server.trustedProxies)}`;
  // API keys can be guessed, and each check may cost a query. So `authenticate` is not called for an address
  // that keeps failing.
  let wait = settings.auth?.authenticate ? rateLimiter?.wait(refusedKey()) : 0;
  if (wait) return rateLimited(wait);
  try {
    const principal = await served.authenticator.authenticate(request);
    wait = rateLimiter?.spend(clientKey(served, request, principal));
    return wait ? rateLimited(wait) : principal;
  } catch (error) {
    wait =
      error instanceof RequestError && (error.code === "UNAUTHENTICATED" || error.code === "FORBIDDEN")
        ? rateLimiter?.spend(refusedKey())
        : 0;
    if (wait) return rateLimited(wait);
    throw error;
  }
}

/**
 * GraphiQL is served without credentials, because the user types the token into it. Its examples use only
 * what the caller may see.
 */
async function showGraphiql(served: ServedApi, request: HttpRequest): Promise<Reply> {
  let api: Api | undefined;
  try {
    const principal = await authenticateWithRateLimit(served, request);
    if ("status" in principal) return principal;
    api = served.api.forCaller(callerOf(principal, request.headers));
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
  }
  return (await loadYoga(served))({ request, api, params: "GraphiQL is not available here." });
}

const graphqlJson = "application/graphql-response+json; charset=utf-8";

/**
 * The content type that Yoga would answer with, for common Accept headers. For others it is undefined, and
 * Yoga serves the request.
 */
function responseType(accept: string | string[] | undefined): string | undefined {
  if (accept === undefined || accept === "*/*" || accept === "application/json") return jsonType;
  const first = /^application\/(json|graphql-response\+json)\s*(?:,|$)/.exec(String(accept))?.[1];
  return first && (first === "json" ? jsonType : graphqlJson);
}

async function runOperation(
  served: ServedApi,
  request: HttpRequest,
  caller: Caller,
  api: Api,
  params: Params,
  body?: string,
): Promise<Reply> {
  const refused = typeof params !== "string" && served.persisted.resolve(params);
  if (refused) return refused;
  const { server, plugins } = served.settings;
  const mayUseFastPath = server.fastPath && plugins.length === 0 && !request.requestState.explain;
  const contentType = mayUseFastPath && responseType(request.headers.accept);
  const fastResult =
    contentType && isOrdinary(params) && api.tryFastPath(params, caller, request.method === "POST");
  if (fastResult) return { status: 200, body: await fastResult, contentType };
  return (await loadYoga(served))({
    request,
    caller,
    api,
    params,
    body,
    live: () => liveAccess(served, request, caller),
  });
}

/**
 * What a subscription keeps of its request. It must not hold the body or the `ServedApi`, which it would keep
 * in memory.
 */
function liveAccess(served: ServedApi, request: HttpRequest, caller: Caller): LiveAccess {
  const { method, url, headers, account } = request;
  const client = clientKey(served, request, caller);
  return { queries: served.loadLiveQueries, credentials: { method, url, headers }, client, account };
}

const yogaHandlers = new WeakMap<ServedApi, Promise<YogaHandler>>();

/** Yoga is loaded when it is first needed, which is never if every request takes the fast path. */
export function loadYoga(served: ServedApi): Promise<YogaHandler> {
  return getOrCreate(yogaHandlers, served, async () => (await import("./yoga.js")).createYogaHandler(served));
}
