import type { IncomingMessage, ServerResponse } from "node:http";
import { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { smallBytes } from "../../core/memory.js";
import { hangUp, type RequestState } from "../../core/request-state.js";
import type { BodyBuffer } from "./body.js";
import { chunkBytes } from "./chunks.js";
import { accountOf } from "./connection.js";
import { jsonType, type Reply, replyForError, withinMemory } from "./replies.js";
import type { Handler, HandlerTarget, HttpRequest } from "./request.js";
import { endResponse, ResponseWriter } from "./response-writer.js";

/** A handler for `node:http`. As Express middleware, it passes on the paths that are not its own. */
export type Listener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

/** Express adds `originalUrl`, and its body parsers add `body`. */
export type NodeRequest = IncomingMessage & { originalUrl?: string; body?: unknown };

export function send(response: ServerResponse, reply: Reply): void {
  const { status, body, headers, source, stream, contentType = jsonType } = reply;
  if (stream) {
    import("../streaming/sse.js")
      .then(({ sendEvents }) => sendEvents(response, stream, headers))
      .catch(() => response.destroy());
  } else if (source) {
    response.writeHead(status, { "content-type": contentType, ...headers });
    sendSource(response, source);
  } else if (status === 204) {
    response.writeHead(status, headers).end();
  } else {
    const bytes = Buffer.from(body);
    response.writeHead(status, { "content-type": contentType, "content-length": bytes.length, ...headers });
    if (bytes.length <= chunkBytes) endResponse(response, bytes);
    else sendLarge(response, bytes).catch(() => response.destroy());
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
  void handle(target, { method, url, headers, address, requestState, account, body }).then((reply) => {
    try {
      send(response, withinMemory(reply, account, requestState, target.log));
    } catch (error) {
      sendFailure(response, error, requestState.log ?? target.log);
    }
  });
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
