import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { CloseCode, GRAPHQL_TRANSPORT_WS_PROTOCOL } from "graphql-ws";
import { WebSocketServer } from "ws";
import { messageOf } from "../core/errors.js";
import { isRecord } from "../core/json.js";
import type { Visit } from "../core/visit.js";
import type { Observation } from "../observe/observer.js";
import { measureJson } from "./body.js";
import { allowsOrigin } from "./cors.js";
import { positionHeader, type Reply, refusal, replyTo } from "./replies.js";
import { type Call, identifyWithinRate, serve } from "./serve.js";
import type { Site } from "./site.js";
import { Connection, type Desk, type Running } from "./websocket-connection.js";
import { refuseUpgrade } from "./websocket-upgrade.js";

/** Begins the log, metrics and span of one operation, when any of them is on. */
export type Observe = (headers: Call["headers"]) => Observation | undefined;

const tryAgainLater = 1013;
const ofTheUpgrade =
  /^(?:sec-websocket-.*|upgrade|connection|accept-encoding|content-length|transfer-encoding)$/;
const headerValue = /^[\t\x20-\x7e\x80-\xff]{0,16384}$/;

const foreignOrigin = refusal(
  403,
  "FORBIDDEN",
  "A page of this origin may not open a WebSocket here. List it in server.cors.origins.",
);
const tooManySockets = (most: number) =>
  refusal(503, "LIMIT_EXCEEDED", `This server has ${most} WebSockets, which is live.maxSubscriptions.`);

/** Serves each operation of a socket as a POST with the headers of the request that opened it. */
class SocketDesk implements Desk {
  readonly #headers: Record<string, string | string[] | undefined>;
  readonly #url: string;
  readonly #address?: string;

  constructor(
    private readonly current: () => Site,
    private readonly observe: Observe | undefined,
    request: IncomingMessage,
  ) {
    this.#url = request.url ?? "";
    this.#address = request.socket.remoteAddress;
    this.#headers = {
      ...Object.fromEntries(Object.entries(request.headers).filter(([name]) => !ofTheUpgrade.test(name))),
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
    };
  }

  #call(body?: string, visit: Visit = {}): Call {
    return {
      method: "POST",
      url: this.#url,
      headers: { ...this.#headers },
      address: this.#address,
      visit,
      body,
    };
  }

  async greet(parameters: Record<string, unknown>): ReturnType<Desk["greet"]> {
    const site = this.current();
    const given = { ...parameters, ...(isRecord(parameters.headers) && parameters.headers) };
    for (const [key, value] of Object.entries(given)) {
      const name = key.toLowerCase();
      if (value === null || !(name === positionHeader || site.settings.live.socketHeaders.includes(name)))
        continue;
      if (typeof value !== "string" || !headerValue.test(value))
        return { code: CloseCode.BadRequest, reason: `The parameter ${name} is not a header's value.` };
      this.#headers[name] = value.trim();
    }
    const found = await identifyWithinRate(site, this.#call()).catch((error) => replyTo(error, site.log));
    if (!("status" in found)) return undefined;
    const code = found.status === 401 || found.status === 403 ? CloseCode.Forbidden : tryAgainLater;
    return { code, reason: JSON.parse(found.body).errors[0].message };
  }

  async serve(body: string, running: Running): ReturnType<Desk["serve"]> {
    const seen = this.observe?.(this.#headers);
    const call = this.#call(body, seen?.visit);
    const answer = () => serve(this.current(), call);
    running.visit = call.visit;
    const reply = await (seen ? seen.within(answer) : answer());
    running.visit = undefined;
    seen?.end(reply.status);
    const { wrote } = call.visit;
    const held = this.#headers[positionHeader];
    // Writes that overlap can be answered out of order.
    if (wrote && (!held || held === call.headers[positionHeader] || wrote > held))
      this.#headers[positionHeader] = wrote;
    return reply.stream || isGraphql(reply) ? reply : await refusedByPlugin(reply);
  }

  measure(message: Buffer): string | undefined {
    try {
      measureJson(message, this.current().settings.limits);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  report(error: unknown): void {
    replyTo(error, this.current().log);
  }
}

const isGraphql = ({ body }: Reply) => /^\{"(?:data|errors)":/.test(body);

/** A plugin can answer with anything, and a socket can carry only GraphQL. */
async function refusedByPlugin({ status, body, source }: Reply): Promise<Reply> {
  await source?.cancel();
  try {
    const { data, errors } = JSON.parse(body);
    if (data !== undefined || Array.isArray(errors)) return { status, body };
  } catch {
    // It is not JSON.
  }
  const code = status === 401 ? "UNAUTHENTICATED" : status === 403 ? "FORBIDDEN" : "REJECTED";
  return refusal(status, code, `A plugin answered with status ${status}.`);
}

/** The WebSockets of one gateway. */
export class Sockets {
  readonly #connections = new Set<Connection>();
  readonly #servers = new WeakMap<Site, WebSocketServer>();

  constructor(
    private readonly current: () => Site,
    private readonly observe: Observe | undefined,
  ) {}

  accept(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const site = this.current();
    const { server, live } = site.settings;
    if (!allowsOrigin(server.cors, request.headers)) refuseUpgrade(socket, foreignOrigin);
    else if (this.#connections.size >= live.maxSubscriptions)
      refuseUpgrade(socket, tooManySockets(live.maxSubscriptions));
    else
      this.#serverFor(site).handleUpgrade(request, socket, head, (webSocket) => {
        const connection = new Connection(webSocket, new SocketDesk(this.current, this.observe, request));
        this.#connections.add(connection);
        webSocket.on("close", () => this.#connections.delete(connection));
      });
  }

  drain(): void {
    for (const connection of this.#connections) connection.drain();
  }

  #serverFor(site: Site): WebSocketServer {
    const server =
      this.#servers.get(site) ??
      new WebSocketServer({
        noServer: true,
        clientTracking: false,
        autoPong: false,
        maxPayload: Math.min(site.settings.limits.maxBodyBytes, site.settings.live.maxMessageBytes),
        handleProtocols: (offered) =>
          offered.has(GRAPHQL_TRANSPORT_WS_PROTOCOL) && GRAPHQL_TRANSPORT_WS_PROTOCOL,
      });
    this.#servers.set(site, server);
    return server;
  }
}
