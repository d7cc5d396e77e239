import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { errorReply, replyForError } from "../http/replies.js";
import type { SocketEndpoint, WebSocketAcceptor } from "./websocket-acceptor.js";
import { refuseUpgrade } from "./websocket-upgrade.js";

const offersProtocol = /(?:^|,)\s*graphql-transport-ws\s*(?:,|$)/;
const wrongProtocol = errorReply(
  400,
  "BAD_USER_INPUT",
  "A WebSocket here must speak graphql-transport-ws, the protocol of the graphql-ws package.",
);
const stopping = errorReply(503, "UNAVAILABLE", "The server is stopping.");

/** An endpoint's WebSockets. `ws` and `graphql-ws` are loaded when the first handshake arrives. */
export class LazyWebSockets {
  #acceptor?: WebSocketAcceptor;
  #drains = 0;

  constructor(private readonly endpoint: SocketEndpoint) {}

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    if (!offersProtocol.test(request.headers["sec-websocket-protocol"] ?? "")) {
      refuseUpgrade(socket, wrongProtocol);
      return;
    }
    const drainsBefore = this.#drains;
    socket.on("error", () => {});
    import("./websocket-acceptor.js")
      .then(({ WebSocketAcceptor }) => {
        this.#acceptor ??= new WebSocketAcceptor(this.endpoint);
        // A drain that began during the import has missed this socket.
        if (this.#drains === drainsBefore) this.#acceptor.accept(request, socket, head);
        else refuseUpgrade(socket, stopping);
      })
      .catch((error) => refuseUpgrade(socket, replyForError(error, this.endpoint.served.log)));
  }

  drain(): void {
    this.#drains++;
    this.#acceptor?.drain();
  }
}
