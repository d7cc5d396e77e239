import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Settings } from "../config/schema.js";
import { messageOf, StartupError } from "../core/errors.js";
import { type Listener, send } from "./listener.js";
import { refusal } from "./replies.js";

export type ListenOptions = Pick<Settings["server"], "port" | "host" | "public">;

export interface Listening {
  /** Where GraphQL is served, such as `http://127.0.0.1:4000/graphql`. */
  url: string;
  port: number;
  /** Stops taking requests, and waits a while for those under way. */
  close(): Promise<void>;
}

const loopback = /^(?:localhost|[^:]+\.localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i;
const drainMs = 10_000;

const foreignHost = refusal(
  403,
  "FORBIDDEN",
  "This server answers only to localhost. Behind a proxy, start it with --public.",
);

export function checkExposure({ host, public: isPublic }: ListenOptions): void {
  if (isPublic || loopback.test(host)) return;
  throw new StartupError(
    `Listening on ${host} would let anyone who can reach it read and write your tables. Add --public if you mean that.`,
  );
}

export async function listen(listener: Listener, options: ListenOptions): Promise<Listening> {
  checkExposure(options);
  let knownHost: string | undefined;
  const server = createServer((request, response) => {
    // A web page can point its own name at 127.0.0.1, and would then be of the same origin as we are.
    const { host } = request.headers;
    if (!options.public && host !== knownHost) {
      if (host && !loopback.test(host.replace(/:\d+$/, ""))) return send(response, foreignHost);
      knownHost = host;
    }
    if (request.url !== "/") return listener(request, response);
    send(response, { status: 302, body: "", headers: { location: "graphql" } });
  });

  try {
    await once(server.listen(options.port, options.host.replace(/^\[|\]$/g, "")), "listening");
  } catch (error) {
    throw new StartupError(listenProblem(error, options));
  }
  const { address, family, port } = server.address() as AddressInfo;
  const shown =
    address === "0.0.0.0" || address === "::" ? "localhost" : family === "IPv6" ? `[${address}]` : address;
  return {
    url: `http://${shown}:${port}/graphql`,
    port,
    async close() {
      // A connection that finishes its request turns idle only later, so they are looked for again and again.
      const sweeper = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), drainMs);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweeper);
      clearTimeout(deadline);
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
