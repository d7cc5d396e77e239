import type { Caller } from "../core/caller.js";
import { RequestError } from "../core/errors.js";
import { MemoryShare, overloaded, resultMemory } from "../core/memory.js";
import { noteAnswer, type Visit } from "../core/visit.js";
import type { Api } from "../graphql/api.js";
import { BodyBuffer, decodeBody, measureJson } from "./body.js";
import type { Standing } from "./claims.js";
import { corsHeaders, preflight } from "./cors.js";
import { refuseBodyType } from "./gate.js";
import type { Credentials } from "./identity.js";
import { isOrdinary, type Params, paramsInUrl, parseObject } from "./params.js";
import { addressKey, subjectKey } from "./rate-limit.js";
import { jsonType, notUtf8, positionHeader, type Reply, refusal, replyTo, tooFrequent } from "./replies.js";
import { callerOf, type Site } from "./site.js";
import { largeRequests } from "./turns.js";
import type { YogaRequest } from "./yoga.js";

/** A request to `/graphql`, from whichever kind of host. */
export interface Call extends Credentials {
  /** The other end of the connection, where the host tells. */
  address?: string;
  visit: Visit;
  /** The body, or a function that reads it. It is read only once the caller has been let in. */
  body?: string | Uint8Array | ((into: BodyBuffer) => Promise<void>);
}

/** Every route to an operation leads through here: CORS, identity, rate, size, the allow-list, then one of two paths. */
export async function serve(site: Site, call: Call): Promise<Reply> {
  const { headers, visit } = call;
  const { cors } = site.settings.server;
  let reply: Reply;
  try {
    reply = await (call.method === "OPTIONS" ? answerOptions(site, call) : admit(site, call));
  } catch (error) {
    reply = replyTo(error, visit.log ?? site.log);
  }
  noteAnswer(visit, reply.body);
  if (!cors && visit.wrote === undefined) return reply;
  const added = cors ? corsHeaders(cors, headers) : {};
  if (cors && reply.headers?.vary) added.vary = `${reply.headers.vary}, Origin`;
  if (visit.wrote !== undefined) added[positionHeader] = visit.wrote;
  return { ...reply, headers: { ...reply.headers, ...added } };
}

/** With no `cors` of ours, a plugin may have its own. */
async function answerOptions(site: Site, call: Call): Promise<Reply> {
  const { server, plugins } = site.settings;
  if (server.cors || plugins.length === 0) return preflight(server.cors, call.headers);
  return (await site.loadYoga())({ call, params: "GraphQL is served by GET and POST." });
}

const wrongMethod = refusal(405, "BAD_USER_INPUT", "GraphQL is served by GET and POST.", {
  allow: "GET, POST",
});

// Below this a body needs no turn. Above it, these estimate what it takes of the heap until it is answered.
const smallBodyBytes = 8 * 1024;
const heapPerByte = 6;
const heapPerValue = 100;
const heapPerDocumentByte = 60;

async function admit(site: Site, call: Call): Promise<Reply> {
  const { lasting, rateLimiter } = site;
  const { limits, server } = site.settings;
  const { method, headers, visit } = call;
  if (method === "POST") {
    const refused = refuseBodyType(headers["content-type"]);
    if (refused) return refused;
  } else if (method !== "GET") return wrongMethod;
  else if ((server.graphiql ?? server.introspection) && headers.accept?.includes("text/html"))
    return showGraphiql(site, call);
  if (lasting.running >= limits.maxConcurrentRequests) throw overloaded();

  const found = rateLimiter ? identifyWithinRate(site, call) : site.identity.of(call);
  const standing = found instanceof Promise ? await counted(site, found) : found;
  if ("status" in standing) return standing;
  const position = headers[positionHeader];
  if (typeof position === "string" && position !== "") visit.readAfter = position;
  const memory = new MemoryShare(resultMemory);
  const caller = callerOf(standing, headers, visit, memory);
  const api = site.api.forCaller(caller);

  const buffer = new BodyBuffer(limits.maxBodyBytes);
  let endTurn: (() => void) | undefined;
  let running = false;
  try {
    // A client that is slow to send its body does not count as running.
    if (method === "POST") {
      const { body = "" } = call;
      if (typeof body === "function") await body(buffer);
      else buffer.add(typeof body === "string" ? Buffer.from(body) : body);
    }
    if (lasting.running >= limits.maxConcurrentRequests) throw overloaded();
    lasting.running++;
    running = true;
    if (method === "GET") return await answer(site, call, caller, api, paramsInUrl(call.url, limits));

    const bytes = buffer.finish();
    if (!Buffer.isBuffer(bytes)) return bytes;
    // A shorter body can pass neither limit.
    const values =
      bytes.length > Math.min(limits.maxJsonDepth, limits.maxJsonValues / 5) ? measureJson(bytes, limits) : 0;
    if (bytes.length > smallBodyBytes) {
      const document = Math.min(bytes.length, limits.maxTokens * 4) * heapPerDocumentByte;
      const weight = Math.max(bytes.length * heapPerByte + values * heapPerValue, document);
      endTurn = await largeRequests.take(weight, limits.poolWaitMs);
    }
    const text = decodeBody(bytes);
    if (text === undefined) return notUtf8;
    return await answer(site, call, caller, api, parseObject(text, "The request's body"), text);
  } finally {
    if (running) lasting.running--;
    buffer.release();
    memory.release();
    endTurn?.();
  }
}

async function counted<T>({ lasting }: Site, work: Promise<T>): Promise<T> {
  lasting.running++;
  try {
    return await work;
  } finally {
    lasting.running--;
  }
}

/** What tells one client from another: its subject, or else its address. */
function clientOf({ settings }: Site, call: Call, { claims }: Pick<Caller, "claims">): string {
  return (
    subjectKey(claims, settings.limits.rateLimit?.claim ?? "sub", settings.tenant?.claim) ??
    addressKey(call.address, call.headers, settings.server.trustedProxies)
  );
}

/** Who sent a request, counted against its rate limit. A reply says that it has passed that. */
export async function identifyWithinRate(site: Site, call: Call): Promise<Standing | Reply> {
  const { rateLimiter, settings } = site;
  const refusedKey = () =>
    `refused ${addressKey(call.address, call.headers, settings.server.trustedProxies)}`;
  // API keys can be guessed and cost a query each, so an address that keeps failing is not asked about.
  let wait = settings.auth?.authenticate ? rateLimiter?.wait(refusedKey()) : 0;
  if (wait) return tooFrequent(wait);
  try {
    const standing = await site.identity.of(call);
    wait = rateLimiter?.spend(clientOf(site, call, standing));
    return wait ? tooFrequent(wait) : standing;
  } catch (error) {
    wait =
      error instanceof RequestError && error.code === "UNAUTHENTICATED"
        ? rateLimiter?.spend(refusedKey())
        : 0;
    if (wait) return tooFrequent(wait);
    throw error;
  }
}

/** The page loads for anyone, since that is where a token is typed in. Its examples are the caller's own. */
async function showGraphiql(site: Site, call: Call): Promise<Reply> {
  let api: Api | undefined;
  try {
    const standing = await identifyWithinRate(site, call);
    if ("status" in standing) return standing;
    api = site.api.forCaller(callerOf(standing, call.headers));
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
  }
  return (await site.loadYoga())({ call, api, params: "GraphiQL is not available here." });
}

const graphqlJson = "application/graphql-response+json; charset=utf-8";

/** The type that Yoga would answer with, for the Accept headers that clients commonly send. */
function responseType(accept: string | string[] | undefined): string | undefined {
  if (accept === undefined || accept === "*/*" || accept === "application/json") return jsonType;
  const first = /^application\/(json|graphql-response\+json)\s*(?:,|$)/.exec(String(accept))?.[1];
  return first && (first === "json" ? jsonType : graphqlJson);
}

async function answer(
  site: Site,
  call: Call,
  caller: Caller,
  api: Api,
  params: Params,
  body?: string,
): Promise<Reply> {
  const refused = typeof params !== "string" && site.persisted.resolve(params);
  if (refused) return refused;
  const { server, plugins } = site.settings;
  const mayGoAhead = body !== undefined && server.fastPath && plugins.length === 0 && !call.visit.explain;
  const contentType = mayGoAhead && responseType(call.headers.accept);
  const direct = contentType && isOrdinary(params) && api.tryFastPath(params, caller);
  if (direct) return { status: 200, body: await direct, contentType };
  return (await site.loadYoga())({ call, caller, api, params, body, live: liveAccess(site, call, caller) });
}

/** What a subscription keeps of its request, which is neither the body nor this site. */
function liveAccess(site: Site, call: Call, caller: Caller): YogaRequest["live"] {
  const { live: queries } = site.options;
  const { method, url, headers } = call;
  return queries && { queries, credentials: { method, url, headers }, client: clientOf(site, call, caller) };
}
