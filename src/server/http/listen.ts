import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import type { Settings } from "../../config/schema.js";
import { messageOf, StartupError } from "../../core/errors.js";
import { send } from "./node.js";
import { errorReply } from "./replies.js";

export type ListenOptions = Pick<Settings["server"], "port" | "host" | "public">;

/** The options of `listen`, including those that only Rowgate's own code sets. */
export interface ServerOptions
  extends ListenOptions,
    Partial<Pick<Settings["server"], "keepAliveMs" | "drainDelayMs" | "drainTimeoutMs">> {
  /** Every database has `auth`, so the server may listen on any address. */
  hasAuth?: boolean;
  upgrade?(this: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void;
  /** Called when the server stops accepting connections, to end the open subscriptions. */
  onDrain?(): void;
}

/** The request listener of a server that `listen` starts. `isDraining` is true once the server is shutting down. */
export type OwnListener = (request: IncomingMessage, response: ServerResponse, isDraining: boolean) => void;

export interface Listening {
  /** Where GraphQL is served, such as `http://127.0.0.1:4000/graphql`. */
  url: string;
  port: number;
  /** Stops accepting requests, and waits up to `server.drainTimeoutMs` for those in progress. */
  close(): Promise<void>;
}

const loopback = /^(?:localhost|[^:]+\.localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i;
export const isLoopback = (host: string) => loopback.test(host);

// Node's default backlog of 511 drops connections that arrive in a burst. The kernel caps this at its own
// maximum.
const backlog = 8192;
const requestTimeout = 120_000;

const foreignHost = errorReply(
  403,
  "FORBIDDEN",
  "This server answers only to localhost. Behind a proxy, configure auth or start it with --public.",
);

export function assertMayBind({ host, public: isPublic, hasAuth }: ServerOptions): void {
  if (isPublic || hasAuth || loopback.test(host)) return;
  throw new StartupError(
    `Listening on ${host} would let anyone who can reach it read and write your tables. Configure auth, or add --public if you mean that.`,
  );
}

export async function listen(listener: OwnListener, options: ServerOptions): Promise<Listening> {
  assertMayBind(options);
  const { upgrade, keepAliveMs: keepAliveTimeout, drainDelayMs = 0, drainTimeoutMs = 10_000 } = options;
  let knownHost: string | undefined;
  let closing: Promise<void> | undefined;

  // The Host check prevents DNS rebinding, in which a web page points its own name at 127.0.0.1 to become
  // same-origin.
  function isForeign({ headers: { host } }: IncomingMessage): boolean {
    if (options.public || options.hasAuth || host === knownHost) return false;
    if (host && !loopback.test(host.replace(/:\d+$/, ""))) return true;
    knownHost = host;
    return false;
  }

  const server = createServer({ keepAliveTimeout, requestTimeout }, (request, response) => {
    if (isForeign(request)) return send(response, foreignHost);
    if (closing) response.setHeader("connection", "close");
    listener(request, response, closing !== undefined);
  });
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    // `serveWithoutUpgrade` emits "connection" a second time for the same socket.
    if (!sockets.has(socket)) sockets.add(socket.on("close", () => sockets.delete(socket)));
  });
  if (upgrade) {
    server.on("upgrade", (request, socket, head) => {
      if (!isForeign(request)) return upgrade.call(server, request, socket, head);
      socket.on("error", () => {});
      socket.end("HTTP/1.1 403 Forbidden\r\nconnection: close\r\n\r\n", () => socket.destroy());
    });
  }

  async function drain(): Promise<void> {
    if (drainDelayMs > 0) await delay(drainDelayMs);
    options.onDrain?.();
    // A busy connection becomes idle only when its request ends, so idle connections are closed repeatedly.
    const sweeper = setInterval(() => {
      server.closeIdleConnections();
      // Node does not count a connection as idle before it has sent anything, as with a browser's preconnect.
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 20);
    const deadline = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, drainTimeoutMs);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweeper);
    clearTimeout(deadline);
  }

  try {
    const host = options.host.replace(/^\[|\]$/g, "");
    await once(server.listen({ port: options.port, host, backlog }), "listening");
  } catch (error) {
    throw new StartupError(listenProblem(error, options));
  }
  const { address, family, port } = server.address() as AddressInfo;
  const shown =
    address === "0.0.0.0" || address === "::" ? "localhost" : family === "IPv6" ? `[${address}]` : address;
  return {
    url: `http://${shown}:${port}/graphql`,
    port,
    close() {
      closing ??= drain();
      return closing;
    },
  };
}

function listenProblem(error: unknown, { host, port }: ListenOptions): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case "EADDRINUSE":
      return `Port ${port} on ${host} is already in use. Choose another with --port.`;
    case "EACCES":
      return `This user may not listen on port ${port}. Choose one above 1023 with --port.`;
    case "EADDRNOTAVAIL":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return `${host} is not an address of this machine.`;
    default:
      return `Cannot listen on ${host}:${port}: ${messageOf(error)}.`;
  }
}
