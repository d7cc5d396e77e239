import { createClient } from "graphql-ws";
import { beforeAll, onTestFinished, vi } from "vitest";
import WebSocket from "ws";
import { stringifyJson } from "../../../src/core/json.js";

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });

/** No poll comes while a test runs, so whatever arrives was prompted by something else. */
export const neverPolls = { pollMs: 3_600_000 };

/** What one subscriber has been sent. `next` takes the results in order. */
function inbox(stop) {
  let taken = 0;
  const box = {
    results: [],
    ended: false,
    stop,
    async next() {
      await vi.waitUntil(() => box.results.length > taken || box.ended, { timeout: 60_000, interval: 2 });
      return box.results[taken++];
    },
    async data() {
      const result = await box.next();
      if (!result?.data) throw new Error(`Expected data, got ${JSON.stringify(result)}`);
      return result.data;
    },
    async error() {
      const result = await box.next();
      if (!result?.errors) throw new Error(`Expected an error, got ${JSON.stringify(result)}`);
      return { message: result.errors[0].message, ...result.errors[0].extensions };
    },
    end: () => vi.waitUntil(() => box.ended, { timeout: 60_000, interval: 2 }),
  };
  onTestFinished(stop);
  return box;
}

export const eventRequest = (query, variables, headers) => ({
  method: "POST",
  headers: { "content-type": "application/json", accept: "text/event-stream", ...headers },
  body: stringifyJson({ query, variables }),
});

/** Subscribes over Server-Sent Events. `texts` has the results as they were sent. */
export function overEvents(url, query, variables, headers, send = fetch) {
  const controller = new AbortController();
  const box = Object.assign(
    inbox(() => controller.abort()),
    { texts: [] },
  );
  async function read() {
    const response = await send(url, {
      ...eventRequest(query, variables, headers),
      signal: controller.signal,
    });
    if (!response.headers.get("content-type").startsWith("text/event-stream"))
      return box.results.push(await response.json());
    let rest = "";
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const events = (rest + text).split("\n\n");
      rest = events.pop();
      for (const event of events) {
        const data = /^event: next\ndata: ([^\n]*)$/.exec(event)?.[1];
        if (!data) continue;
        box.texts.push(data);
        box.results.push(JSON.parse(data));
      }
    }
  }
  read()
    .catch((error) => controller.signal.aborted || box.results.push({ broken: String(error) }))
    .finally(() => {
      box.ended = true;
    });
  return box;
}

export const socketUrl = (url) => url.replace(/^http/, "ws");

/** The graphql-ws client. `headers` go on the request that opens the socket. */
export function socketClient(url, { headers, ...options } = {}) {
  const webSocketImpl = class extends WebSocket {
    constructor(address, protocol) {
      super(address, protocol, { headers });
    }
  };
  const client = createClient({ url: socketUrl(url), webSocketImpl, retryAttempts: 0, ...options });
  onTestFinished(() => Promise.resolve(client.dispose()).catch(() => {}));
  return client;
}

export function onSocket(client, query, variables) {
  const box = inbox(() => stop());
  const stop = client.subscribe(
    { query, variables },
    {
      next: (result) => box.results.push(result),
      error(errors) {
        box.results.push(Array.isArray(errors) ? { errors } : { closed: errors.code ?? errors.message });
        box.ended = true;
      },
      complete() {
        box.ended = true;
      },
    },
  );
  return box;
}

export const transports = [
  { name: "SSE", subscribe: overEvents },
  {
    name: "WebSocket",
    subscribe: (url, query, variables, headers) => onSocket(socketClient(url, { headers }), query, variables),
  },
];

/** After an abort, fetch opens a spare connection and sends nothing on it. Closing need not wait for that. */
export const urlOf = async (api) => (await api.gateway.listen({ port: 0, drainTimeoutMs: 500 })).url;

/** The address of an API that a file's tests share. */
export function listening(api) {
  const server = { url: "" };
  beforeAll(async () => {
    server.url = await urlOf(api);
  });
  return server;
}
