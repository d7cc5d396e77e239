import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { stringifyJson } from "../core/json.js";
import { presentError } from "../graphql/errors.js";
import { decodeBody, health, refuseBodyType, routeOf } from "./gate.js";
import { jsonType, notFound, notUtf8, type Reply, tooLarge } from "./replies.js";
import type { Site } from "./site.js";

/** A handler for `node:http`. As Express middleware, it passes on the paths that are not its own. */
export type Listener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

type Incoming = IncomingMessage & { originalUrl?: string; body?: unknown };

export function send(
  response: ServerResponse,
  { status, body, headers }: Reply,
  contentType = jsonType,
): void {
  const bytes = Buffer.from(body);
  response.writeHead(status, { "content-type": contentType, "content-length": bytes.length, ...headers });
  response.end(bytes);
}

export function createListener(current: () => Site): Listener {
  return (request: Incoming, response, next) => {
    const site = current();
    const route = routeOf(request.originalUrl ?? request.url ?? "");
    const fail = (error: unknown) => {
      if (response.headersSent) response.destroy();
      else send(response, { status: 500, body: stringifyJson({ errors: [presentError(error, site.log)] }) });
    };
    const serve = (body?: string) => serveGraphql(site, request, response, body).catch(fail);

    if (!route) return next ? next() : send(response, notFound);
    if (route !== "graphql")
      return void health(route, site.ping).then((reply) => send(response, reply), fail);
    if (request.method !== "POST") return void serve();
    const refused = refuseBodyType(request.headers["content-type"]);
    if (refused) return send(response, refused);
    // A body parser ahead of us has the body already.
    if (request.readableEnded)
      return void serve(
        Buffer.isBuffer(request.body) || typeof request.body === "string"
          ? String(request.body)
          : stringifyJson(request.body ?? null),
      );
    readBody(request, site.settings.limits.maxBodyBytes, (body) =>
      typeof body === "string" ? serve(body) : send(response, body),
    );
  };
}

function readBody(request: IncomingMessage, maxBytes: number, done: (body: string | Reply) => void): void {
  let chunks: Buffer[] = [];
  let size = 0;
  request.on("data", (chunk: Buffer) => {
    size += chunk.length;
    if (size <= maxBytes) chunks.push(chunk);
    else chunks = [];
    // A client that is still sending would not read the refusal, so a moderate excess is taken and dropped.
    if (size > maxBytes * 4 + 2 ** 24) request.destroy();
  });
  request.on("end", () => {
    const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
    chunks = [];
    done(size > maxBytes ? tooLarge(maxBytes) : (decodeBody(bytes) ?? notUtf8));
  });
}

async function serveGraphql(
  site: Site,
  request: IncomingMessage,
  response: ServerResponse,
  body?: string,
): Promise<void> {
  const caller = site.identify(request.headers);
  const direct = body !== undefined && site.answerDirectly(body, caller);
  if (direct) return send(response, { status: 200, body: await direct.body }, direct.contentType);

  const { url = "", method = "GET" } = request;
  const headers = Object.fromEntries(
    Object.entries(request.headers).map(([name, value]) => [name, String(value)]),
  );
  const answer = await (await site.loadYoga())({ url, method, headers }, { caller, body });
  response.writeHead(answer.status, [...answer.headers].flat());
  if (answer.body) await pipeline(answer.body, response);
  else response.end();
}
