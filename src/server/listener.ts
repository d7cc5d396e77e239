import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { RequestError } from "../core/errors.js";
import { stringifyJson } from "../core/json.js";
import { MemoryShare, overloaded } from "../core/memory.js";
import { hangUp, type Visit } from "../core/visit.js";
import { type BodyBuffer, bodyMemory } from "./body.js";
import { health, routeOf } from "./gate.js";
import { jsonType, notFound, type Reply, replyTo, stalledMs } from "./replies.js";
import { type Call, serve } from "./serve.js";
import type { Site } from "./site.js";

/** A handler for `node:http`. As Express middleware, it passes on the paths that are not its own. */
export type Listener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

type Incoming = IncomingMessage & { originalUrl?: string; body?: unknown };

const largeAnswerBytes = 2 ** 20;

export function send(response: ServerResponse, reply: Reply): void {
  const { status, body, headers, source, stream, contentType = jsonType } = reply;
  if (stream) {
    import("./sse.js")
      .then(({ sendEvents }) => sendEvents(response, stream, headers))
      .catch(() => response.destroy());
  } else if (source) {
    response.writeHead(status, { "content-type": contentType, ...headers });
    // It fails when the client leaves, and has then closed the response itself.
    pipeline(source, response).catch(() => {});
  } else if (status === 204) {
    response.writeHead(status, headers).end();
  } else {
    const bytes = Buffer.from(body);
    response.writeHead(status, { "content-type": contentType, "content-length": bytes.length, ...headers });
    response.end(bytes);
  }
}

/** Counts a large answer until its client has read it. False when slow clients already hold too much. */
function holdUntilSent(response: ServerResponse, { body }: Reply): boolean {
  if (body.length <= largeAnswerBytes || response.destroyed) return true;
  const share = new MemoryShare(bodyMemory);
  response.setTimeout(stalledMs).once("close", () => share.release());
  return share.take(body.length);
}

export function createListener(current: () => Site) {
  return (request: Incoming, response: ServerResponse, next?: () => void, visit: Visit = {}) => {
    const site = current();
    const url = request.originalUrl ?? request.url ?? "";
    const route = routeOf(url);
    if (!route) return next ? next() : send(response, notFound);
    const finish = (reply: Reply) => {
      try {
        // A write has happened, so its answer goes out regardless.
        const fits = holdUntilSent(response, reply) || visit.operationType !== "query";
        if (!fits) visit.errorCode = "UNAVAILABLE";
        send(
          response,
          fits
            ? reply
            : { ...replyTo(overloaded(), site.log), headers: { ...reply.headers, "retry-after": "1" } },
        );
      } catch (error) {
        const failed = replyTo(error, visit.log ?? site.log);
        if (response.headersSent) response.destroy();
        else send(response, failed);
      }
    };
    if (route !== "graphql") return void health(route, site.ping).then(finish);

    response.on("close", () => {
      if (!response.writableEnded) hangUp(visit);
    });
    const { method = "GET", headers, socket } = request;
    const body = bodyOf(request, visit);
    void serve(site, { method, url, headers, address: socket?.remoteAddress, visit, body }).then(finish);
  };
}

function bodyOf(request: Incoming, visit: Visit): Call["body"] {
  if (!request.readableEnded) return (into) => readBody(request, visit, into);
  // A body parser ahead of us has the body already.
  const { body = null } = request;
  return Buffer.isBuffer(body) || typeof body === "string" ? body : stringifyJson(body);
}

function readBody(request: IncomingMessage, visit: Visit, into: BodyBuffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const cutShort = () =>
      reject(new RequestError("BAD_USER_INPUT", { message: "The request's body was cut short." }));
    if (visit.hungUp || request.destroyed) return cutShort();
    request.on("data", (chunk: Buffer) => {
      into.add(chunk);
      // A client that is still sending would not read the refusal, so a moderate excess is taken and dropped.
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
