import { hash } from "node:crypto";
import type { Settings } from "../../config/schema.js";
import { getOrCreate } from "../../core/collections.js";
import { explainHeader } from "../../core/request-state.js";
import { type OutgoingReply, positionHeader, type Reply, revalidate, shortBodyLength } from "./replies.js";
import type { HttpRequest } from "./request.js";
import { toUtf8 } from "./utf8.js";
import { mergeVary } from "./vary.js";

const neverStore = "private, no-store";

/** What a config lets caches do with its answers to GET. */
interface CachePolicy {
  cacheControl: string | undefined;
  vary: string;
}

const policies = new WeakMap<Settings, CachePolicy>();

/** Whether a query runs code of the user's that can read the request's headers, and so tell callers apart. */
function readsHeaders({ plugins, extend, database, tables }: Settings): boolean {
  const { role, settings = {} } = database.rowSecurity ?? {};
  const sources = [
    role,
    ...Object.values(settings),
    ...Object.values(tables).map(({ physical }) => physical?.choose),
  ];
  return plugins.length > 0 || extend !== undefined || sources.some((source) => typeof source === "function");
}

function policyOf(settings: Settings): CachePolicy {
  const { auth, database, explain } = settings;
  // Credentials are named although nothing is stored under `auth`, because a plugin may allow storing.
  const vary = [
    "Accept, Accept-Encoding",
    auth && "Authorization",
    auth?.authenticate && "Cookie",
    database.replicas?.length && positionHeader,
    explain && explainHeader,
  ];
  // Which headers the user's code reads is unknown, so a cache must ask each time, as the new caller.
  const cacheControl = auth ? neverStore : readsHeaders(settings) ? revalidate : undefined;
  return { cacheControl, vary: vary.filter(Boolean).join(", ") };
}

/** Compares weakly, as `If-None-Match` requires: `W/` counts on neither side. */
function isListed(etag: string, ifNoneMatch: string): boolean {
  const opaque = etag.replace(/^W\//, "");
  return ifNoneMatch.trim() === "*" || !!ifNoneMatch.match(/"[^"]*"/g)?.some((tag) => tag === opaque);
}

/**
 * Adds the caching headers to the reply to a GET, and turns it into a 304 if the client has that answer. The tag
 * is a hash of what this caller would be sent now, so a 304 never confirms an answer that only another may see.
 */
export function withCaching(reply: Reply, request: HttpRequest, settings: Settings): OutgoingReply {
  if (reply.stream) return reply;
  const { operationType, errorCode, explain } = request.requestState;
  const { status, contentType, source } = reply;
  const policy = getOrCreate(policies, settings, () => policyOf(settings));
  const headers: NonNullable<Reply["headers"]> = Object.assign({}, reply.headers);
  headers.vary = mergeVary(headers.vary, policy.vary);
  const failed = status >= 400 || errorCode !== undefined;
  const cacheControl = failed || explain ? neverStore : policy.cacheControl;
  if (cacheControl) headers["cache-control"] ??= cacheControl;
  if (failed || explain || source || status !== 200 || operationType !== "query")
    return { ...reply, headers };

  const body = reply.body.length < shortBodyLength ? reply.body : toUtf8(reply.body);
  // The tag is weak because it stands for the answer in every content coding.
  headers.etag ??= `W/"${hash("sha256", body, "base64url")}"`;
  const ifNoneMatch = request.headers["if-none-match"];
  return ifNoneMatch && isListed(String(headers.etag), String(ifNoneMatch))
    ? { status: 304, body: "", headers }
    : { status, body, contentType, headers };
}
