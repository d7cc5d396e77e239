import { type IncomingMessage, Server, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { routeOf } from "../health.js";
import { errorReply, jsonType, notFound, type Reply, replyForError } from "../http/replies.js";
import type { ServedApi } from "../served-api.js";
import type { Observe, WebSocketAcceptor } from "./websocket-acceptor.js";

/** A listener for the `upgrade` event of a `node:http` or `node:https` server. */
export type Upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

const wrongProtocol = errorReply(
  400,
  "BAD_USER_INPUT",
  "A WebSocket here must speak graphql-transport-ws, the protocol of the graphql-ws package.",
);
const stopping = errorReply(503, "UNAVAILABLE", "The server is stopping.");

export function refuseUpgrade(socket: Duplex, { status, body }: Reply): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: ${jsonType}\r\ncontent-length: ${Buffer.byteLength(body)}`;
  socket.on("error", () => {});
  socket.end(`${head}\r\n\r\n${body}`, () => socket.destroy());
}

/**
 * Node hands every request with an Upgrade header to that event, and Java's HttpClient and `curl --http2` offer
 * h2c on ordinary requests. Such a request is put back on its socket without the offer.
 */
function serveAsOrdinary(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const lines = request.rawHeaders.flatMap((name, at, all) =>
    at % 2 === 0 && name.toLowerCase() !== "upgrade" ? [`${name}: ${all[at + 1]}\r\n`] : [],
  );
  const text = `${request.method} ${request.url} HTTP/${request.httpVersion}\r\n${lines.join("")}\r\n`;
  socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]));
  server.emit(server instanceof Server ? "connection" : "secureConnection", socket);
}

/** The code for WebSockets loads when the first one arrives. */
export function createUpgradeHandler(
  current: () => ServedApi,
  observe?: Observe,
): { upgrade: Upgrade; drain(): void } {
  let sockets: WebSocketAcceptor | undefined;
  let drains = 0;

  async function accept(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const before = drains;
    socket.on("error", () => {});
    const { WebSocketAcceptor } = await import("./websocket-acceptor.js");
    sockets ??= new WebSocketAcceptor(current, observe);
    if (drains === before) sockets.accept(request, socket, head);
    else refuseUpgrade(socket, stopping);
  }

  function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { server } = socket as Duplex & { server?: Server };
    const isWebSocket = request.headers.upgrade?.toLowerCase() === "websocket";
    const isOurs = routeOf(request.url ?? "") === "graphql";
    // On a server of the user's, another listener may want it.
    if (!isOurs && server && server.listenerCount("upgrade") > 1) return;
    if (!isWebSocket && server) serveAsOrdinary(server, request, socket, head);
    else if (!isOurs) refuseUpgrade(socket, notFound);
    else if (
      !/(?:^|,)\s*graphql-transport-ws\s*(?:,|$)/.test(request.headers["sec-websocket-protocol"] ?? "")
    )
      refuseUpgrade(socket, wrongProtocol);
    else
      accept(request, socket, head).catch((error) =>
        refuseUpgrade(socket, replyForError(error, current().log)),
      );
  }

  return {
    upgrade,
    drain() {
      drains++;
      sockets?.drain();
    },
  };
}
