import { type IncomingMessage, Server, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { jsonType, type Reply } from "../http/replies.js";

/** A listener for the `upgrade` event of a `node:http` or `node:https` server. */
export type Upgrade = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

export function refuseUpgrade(socket: Duplex, { status, body }: Reply): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: ${jsonType}\r\ncontent-length: ${Buffer.byteLength(body)}`;
  socket.on("error", () => {});
  socket.end(`${head}\r\n\r\n${body}`, () => socket.destroy());
}

/**
 * Serves a request as plain HTTP by putting it back on its socket without the Upgrade header. Node emits
 * "upgrade" for every request with that header, and Java's HttpClient and `curl --http2` send `Upgrade: h2c`
 * on ordinary requests.
 */
export function serveWithoutUpgrade(
  server: Server,
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): void {
  const lines = request.rawHeaders.flatMap((name, at, all) =>
    at % 2 === 0 && name.toLowerCase() !== "upgrade" ? [`${name}: ${all[at + 1]}\r\n`] : [],
  );
  const text = `${request.method} ${request.url} HTTP/${request.httpVersion}\r\n${lines.join("")}\r\n`;
  socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]));
  server.emit(server instanceof Server ? "connection" : "secureConnection", socket);
}
