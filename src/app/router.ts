import type { Settings } from "../config/schema.js";
import type { Caller } from "../core/caller.js";
import { messageOf } from "../core/errors.js";
import type { Observer } from "../observe/observer.js";
import { routeOf } from "../server/health.js";
import type { FetchHandler } from "../server/http/fetch.js";
import { type Listener, send } from "../server/http/node.js";
import { errorReply, jsonType, type Reply } from "../server/http/replies.js";
import { streamBegan } from "../server/streaming/sse-began.js";
import { refuseUpgrade, type Upgrade } from "../server/streaming/websocket-upgrade.js";
import type { Endpoint } from "./endpoint.js";

const clientLeft = 499;
const noStore = { "cache-control": "no-store" };
const metricsPath = /^[^?]*\/metrics\/?(?:\?|$)/;
const processPath = /^\/(healthz|readyz)\/?(?:\?|$)/;
const databasePath = /^[^?]*\/([^/?]+)\/[^/?]+\/?(?:\?|$)/;

const noSuchDatabase = errorReply(
  404,
  "NOT_FOUND",
  "Nothing is served here. Each database's API is at /NAME/graphql.",
);
const needsToken = errorReply(401, "UNAUTHENTICATED", "Send metrics.token as Authorization: Bearer TOKEN.", {
  "www-authenticate": "Bearer",
});
const notOffered = errorReply(
  403,
  "FORBIDDEN",
  "On a server that others may reach, /metrics needs metrics.token or metrics.public in the config.",
);

/** What a request meets first: it finds its database, and is watched if anything watches. */
export class Router {
  readonly #only: Endpoint | undefined;

  constructor(
    private readonly endpoints: ReadonlyMap<string | undefined, Endpoint>,
    private readonly settings: Settings,
    private readonly observer: Observer | undefined,
  ) {
    this.#only = endpoints.get(undefined);
  }

  /** The database is named by the last segment but one, so the whole can be mounted under any path. */
  endpointAt(url: string): Endpoint | undefined {
    return this.#only ?? this.endpoints.get(databasePath.exec(url)?.[1] ?? "");
  }

  /** `local` says that only this machine can reach the server. Of a host's own server we cannot know that. */
  listener(local: boolean): Listener {
    const { observer } = this;
    const only = this.#only;
    if (only && !observer) return (request, response, next) => only.listener(request, response, next);

    return (request, response, next) => {
      const url = (request as { originalUrl?: string }).originalUrl ?? request.url ?? "";
      const own = url !== "/graphql" && this.#answer(request.url ?? "", request.headers, local);
      if (own) return void own.then((reply) => send(response, reply));
      const endpoint = this.endpointAt(url);
      if (!endpoint) return next ? next() : send(response, noSuchDatabase);
      if (!observer || routeOf(url) !== "graphql") return endpoint.listener(request, response, next);

      const { id, requestState, within, end } = observer.begin(endpoint, request.headers);
      response.setHeader("x-request-id", id);
      const finish = () => {
        response.off("close", finish).off(streamBegan, finish);
        end(response.headersSent ? response.statusCode : clientLeft);
      };
      response.on("close", finish).on(streamBegan, finish);
      within(() => endpoint.listener(request, response, next, requestState), request);
    };
  }

  readonly fetch: FetchHandler = async (input, init) => {
    const { observer } = this;
    if (this.#only && !observer) return this.#only.fetch(input, init);

    const isAddress = typeof input === "string" || input instanceof URL;
    const request = isAddress ? new Request(new URL(input, "http://localhost"), init) : input;
    const { pathname } = new URL(request.url);
    const headers = Object.fromEntries(request.headers);
    const own = this.#answer(pathname, headers, false);
    const endpoint = this.endpointAt(pathname);
    if (own || !endpoint) {
      const { status, body, headers: more } = (await own) ?? noSuchDatabase;
      return new Response(body, { status, headers: { "content-type": jsonType, ...more } });
    }
    if (!observer || routeOf(pathname) !== "graphql") return endpoint.fetch(request);

    const { id, requestState, within, end } = observer.begin(endpoint, headers);
    let status = 500;
    try {
      const response = await within(() => endpoint.fetch(request, undefined, requestState));
      response.headers.set("x-request-id", id);
      status = response.status;
      return response;
    } finally {
      end(status);
    }
  };

  readonly upgrade: Upgrade = (request, socket, head) => {
    const url = request.url ?? "";
    const endpoint = this.endpointAt(url);
    if (endpoint) return endpoint.sockets.upgrade(request, socket, head);
    if (routeOf(url) === "graphql") return refuseUpgrade(socket, noSuchDatabase);
    // What is for no database's API, each of them treats alike.
    this.endpoints.values().next().value?.sockets.upgrade(request, socket, head);
  };

  /** The routes of the process, as against those of one database. */
  #answer(url: string, headers: Caller["headers"], local: boolean): Promise<Reply> | undefined {
    if (this.observer?.metrics && metricsPath.test(url)) return this.#metrics(headers, local);
    const route = this.#only ? undefined : processPath.exec(url)?.[1];
    return route ? this.#health(route) : undefined;
  }

  async #health(route: string): Promise<Reply> {
    const answers = await Promise.all([...this.endpoints.values()].map((each) => each.fetch(`/${route}`)));
    const ok = answers.every((answer) => answer.ok);
    return { status: ok ? 200 : 503, headers: noStore, body: `{"status":"${ok ? "ok" : "unavailable"}"}` };
  }

  async #metrics({ authorization }: Caller["headers"], local: boolean): Promise<Reply> {
    const { observer, settings } = this;
    const { token, public: isPublic } = typeof settings.metrics === "object" ? settings.metrics : noGuard;
    if (!observer?.metrics || (!token && !isPublic && !local)) return notOffered;
    const { metrics } = observer;
    if (token && !metrics.accepts(authorization, token)) return needsToken;
    try {
      const body = await metrics.text();
      return { status: 200, body, headers: { ...noStore, "content-type": metrics.contentType } };
    } catch (error) {
      observer.logFor()({ type: "error", message: `Cannot gather the metrics: ${messageOf(error)}` });
      return errorReply(500, "INTERNAL", "Something went wrong on the server.");
    }
  }
}

const noGuard = { token: undefined, public: false };
