import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { RequestError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Log } from "../../core/log.js";
import { MemoryReservation, overloaded } from "../../core/memory.js";
import { hangUp, type RequestState } from "../../core/request-state.js";
import { type BodyBuffer, bodyMemory } from "./body.js";
import { jsonType, type Reply, replyForError, stalledMs } from "./replies.js";
import type { Handler, HttpRequest } from "./request.js";

/** A handler for `node:http`. As Express middleware, it passes on the paths that are not its own. */
export type Listener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

/** Express adds `originalUrl`, and its body parsers add `body`. */
export type NodeRequest = IncomingMessage & { originalUrl?: string; body?: unknown };

const largeAnswerBytes = 2 ** 20;

export function send(response: ServerResponse, reply: Reply): void {
  const { status, body, headers, source, stream, contentType = jsonType } = reply;
  if (stream) {
    import("../streaming/sse.js")
      .then(({ sendEvents }) => sendEvents(response, stream, headers))
      .catch(() => response.destroy());
  } else if (source) {
    response.writeHead(status, { "content-type": contentType, ...headers });
    // `pipeline` rejects when the client disconnects, and has then closed the response itself.
    pipeline(source, response).catch(() => {});
  } else if (status === 204) {
    response.writeHead(status, headers).end();
  } else {
    const bytes = Buffer.from(body);
    response.writeHead(status, { "content-type": contentType, "content-length": bytes.length, ...headers });
    response.end(bytes);
  }
}

/**
 * Reserves memory for a large response until the client has read it. It returns false when slow clients
 * already hold too much.
 */
function holdUntilSent(response: ServerResponse, { body }: Reply): boolean {
  if (body.length <= largeAnswerBytes || response.destroyed) return true;
  const reservation = new MemoryReservation(bodyMemory);
  response.setTimeout(stalledMs).once("close", () => reservation.release());
  return reservation.reserve(body.length);
}

/** Runs a route's handler for a `node:http` request, and sends its reply. */
export function serveNode<Target extends { log: Log }>(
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
  void handle(target, { method, url, headers, address: socket?.remoteAddress, requestState, body }).then(
    (reply) => sendWithinMemory(response, reply, requestState, target.log),
  );
}

/** Sends a reply, or a 503 in place of a large query result that there is no memory to buffer. */
function sendWithinMemory(
  response: ServerResponse,
  reply: Reply,
  requestState: RequestState,
  log: Log,
): void {
  try {
    // A mutation has been committed by now, so its reply is sent even when memory is short.
    if (holdUntilSent(response, reply) || requestState.operationType !== "query") send(response, reply);
    else {
      requestState.errorCode = "UNAVAILABLE";
      const headers = { ...reply.headers, "retry-after": "1" };
      send(response, { ...replyForError(overloaded(), log), headers });
    }
  } catch (error) {
    const failed = replyForError(error, requestState.log ?? log);
    if (response.headersSent) response.destroy();
    else send(response, failed);
  }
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
    request.on("data", (chunk: Buffer) => {
      into.add(chunk);
      // A client that is still sending would not read the 413 reply, so a moderate excess is read and
      // discarded. Beyond that, the connection is closed.
      if (into.size > into.maxBytes * 4 + 2 ** 24) {
        resolve();
        setTimeout(() => request.destroy(), 1000).unref();
        request.pause();
      }
    });
    request.on("end", resolve);
    request.on("close", () => request.readableEnded || cutShort());
  });
}
