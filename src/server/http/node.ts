import type { IncomingMessage, ServerResponse } from "node:http";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { smallBytes } from "../../core/memory.js";
import { hangUp, type RequestState } from "../../core/request-state.js";
import type { BodyBuffer } from "./body.js";
import { compressed } from "./compression.js";
import { accountOf, hasSocket } from "./connection.js";
import {
  hasNoContent,
  jsonType,
  type OutgoingReply,
  replyForError,
  revalidate,
  shortBodyLength,
  withinMemory,
} from "./replies.js";
import type { Handler, HandlerTarget, HttpRequest } from "./request.js";
import { endResponse, maxEndBytes, ResponseWriter } from "./response-writer.js";
import { toUtf8 } from "./utf8.js";
import { mergeVary } from "./vary.js";

/** A handler for `node:http`. As Express middleware, it passes on the paths that are not its own. */
export type Listener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

/** Express adds `originalUrl`, and its body parsers add `body`. */
export type NodeRequest = IncomingMessage & { originalUrl?: string; body?: unknown };

/** `writeHead` replaces the headers that earlier middleware has set. These two must survive it. */
function besideMiddleware(
  response: ServerResponse,
  headers: OutgoingReply["headers"],
): OutgoingReply["headers"] {
  if (!headers?.vary || !(response.hasHeader("vary") || response.hasHeader("cache-control"))) return headers;
  const merged: typeof headers = { ...headers, vary: mergeVary(response.getHeader("vary"), headers.vary) };
  if (headers["cache-control"] === revalidate && response.hasHeader("cache-control"))
    delete merged["cache-control"];
  return merged;
}

/** Node joins such a body to the head, and writes both as one string. */
const isShortAscii = (body: string | Buffer) =>
  body.length < shortBodyLength && Buffer.byteLength(body) === body.length;

export function send(response: ServerResponse, reply: OutgoingReply): void {
  const { status, body, source, stream, contentType = jsonType } = reply;
  const headers = besideMiddleware(response, reply.headers);
  if (stream) {
    import("../streaming/sse.js")
      .then(({ sendEvents }) => sendEvents(response, stream, headers))
      .catch(() => response.destroy());
  } else if (source) {
    response.writeHead(status, { "content-type": contentType, ...headers });
    sendSource(response, source);
  } else if (hasNoContent(status)) {
    response.writeHead(status, headers).end();
  } else {
    const bytes = isShortAscii(body) ? body : toUtf8(body);
    response.writeHead(status, { "content-type": contentType, "content-length": bytes.length, ...headers });
    if (bytes.length <= maxEndBytes) endResponse(response, bytes);
    else sendLarge(response, toUtf8(bytes)).catch(() => response.destroy());
  }
}

async function sendLarge(response: ServerResponse, bytes: Buffer): Promise<void> {
  await new ResponseWriter(response).write(bytes);
  endResponse(response);
}

function sendSource(response: ServerResponse, source: ReadableStream<Uint8Array>): void {
  const writer = new ResponseWriter(response);
  const sink = new Writable({ write: (chunk, _, done) => void writer.write(chunk).then(() => done(), done) });
  // Destroying the sink cancels the source.
  if (response.destroyed) sink.destroy();
  else response.on("close", () => sink.destroy());
  pipeline(source, sink).then(
    () => endResponse(response),
    () => response.destroy(),
  );
}

/** Runs a route's handler for a `node:http` request, and sends its reply. */
export function serveNode<Target extends HandlerTarget>(
  handle: Handler<Target>,
  target: Target,
  request: NodeRequest,
  response: ServerResponse,
  requestState: RequestState,
): void {
  response.on("close", () => {
    if (!response.writableEnded) hangUp(requestState);
  });
  const { method = "GET", headers, socket } = request;
  const url = request.originalUrl ?? request.url ?? "";
  const body = bodyOf(request, requestState);
  const account = accountOf(response);
  account.stalledMs = target.stalledClientMs;
  const address = socket?.remoteAddress;
  const incoming = { method, url, headers, address, requestState, account, body };
  const fail = (error: unknown) => sendFailure(response, error, requestState.log ?? target.log);
  void handle(target, incoming).then((answer) => {
    try {
      const encoded =
        answer.body.length < shortBodyLength ? answer : { ...answer, body: toUtf8(answer.body) };
      const kept = withinMemory(encoded, account, requestState, target.log);
      const mayCompress =
        (target.compression ?? hasSocket(response)) && !response.hasHeader("content-encoding");
      const reply = mayCompress ? compressed(kept, incoming) : kept;
      if (reply instanceof Promise) reply.then((ready) => send(response, ready)).catch(fail);
      else send(response, reply);
    } catch (error) {
      fail(error);
    }
  }, fail);
}

function sendFailure(response: ServerResponse, error: unknown, log: Log): void {
  const failed = replyForError(error, log);
  if (response.headersSent) response.destroy();
  else send(response, failed);
}

function bodyOf(request: NodeRequest, requestState: RequestState): HttpRequest["body"] {
  if (!request.readableEnded) return (into) => readBody(request, requestState, into);
  // An earlier middleware, such as `express.json()`, has read the body already.
  const { body = null } = request;
  return Buffer.isBuffer(body) || typeof body === "string" ? body : stringifyJson(body);
}

function readBody(request: IncomingMessage, requestState: RequestState, into: BodyBuffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const cutShort = () =>
      reject(new RequestError("BAD_USER_INPUT", { message: "The request's body was cut short." }));
    if (requestState.hungUp || request.destroyed) return cutShort();
    let progressed: (() => void) | undefined;
    request.on("data", (chunk: Buffer) => {
      into.add(chunk);
      progressed?.();
      if (into.size > smallBytes) progressed = into.account.expectProgress();
      // A client that is still sending would not read the 413 reply, so a moderate excess is read and
      // discarded. Beyond that, the connection is closed.
      if (into.size > into.maxBytes * 4 + 2 ** 24) {
        resolve();
        setTimeout(() => request.destroy(), 1000).unref();
        request.pause();
      }
    });
    request.on("end", () => {
      progressed?.();
      resolve();
    });
    request.on("close", () => request.readableEnded || cutShort());
  });
}
