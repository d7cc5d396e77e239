import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";
import { GraphQLError } from "graphql";
import { describe, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import {
  eventually,
  listening,
  onSocket,
  socketClient,
  socketUrl,
  transports,
  urlOf,
} from "../api/live/subscribers.js";
import { serveShared } from "../support/api.js";

const api = serveShared(
  "create table note (id int primary key, body text, facts jsonb); insert into note values (1, 'a')",
  { live: { maxMessageBytes: 2000 }, server: { cors: { origins: ["https://app.example"] } } },
);
const server = listening(api);
const query = "subscription { note(id: 1) { body } }";
const first = { note: { body: "a" } };
const init = '{"type":"connection_init"}';
const subscribe = JSON.stringify({ type: "subscribe", id: "1", payload: { query } });

async function rawSocket() {
  const socket = new WebSocket(socketUrl(server.url), "graphql-transport-ws");
  const received = [];
  socket.on("message", (data) => received.push(String(data)));
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  async function greet() {
    socket.send(init);
    await once(socket, "message");
  }
  return { socket, received, greet };
}

/** 101, or the status of the refusal. */
function upgradeStatus(url, protocol, headers) {
  return new Promise((resolve) => {
    const socket = new WebSocket(socketUrl(url), protocol, { headers });
    socket.on("open", () => resolve(101));
    socket.on("unexpected-response", (_, { statusCode }) => resolve(statusCode));
    socket.on("error", () => {});
    onTestFinished(() => socket.terminate());
  });
}

test("queries and mutations run over a socket, and numbers keep their digits both ways", async () => {
  const { socket, received, greet } = await rawSocket();
  await greet();
  const mutation = "mutation ($facts: JSON) { updateNote(id: 1, input: { facts: $facts }) { facts } }";
  socket.send(
    `{"type":"subscribe","id":"m","payload":{"query":"${mutation}","variables":{"facts":9007199254740993}}}`,
  );
  await eventually(() => expect(received).toHaveLength(3));
  expect(received.slice(1)).toEqual([
    '{"id":"m","type":"next","payload":{"data":{"updateNote":{"facts":9007199254740993}}}}',
    '{"id":"m","type":"complete"}',
  ]);
  expect(await onSocket(socketClient(server.url), "{ note(id: 1) { body } }").data()).toEqual(first);
});

test("a ping is answered", async () => {
  const { socket, received } = await rawSocket();
  socket.send('{"type":"ping","payload":{"a":1}}');
  socket.ping();
  await once(socket, "pong");
  await eventually(() => expect(received).toEqual(['{"type":"pong","payload":{"a":1}}']));
});

test.each([
  ["text that is not JSON", false, ["{"], 4400],
  ["a message of the server's", true, ['{"type":"connection_ack"}'], 4400],
  [
    "JSON nested too deeply",
    true,
    [`{"type":"ping","payload":{"a":${"[".repeat(900)}${"]".repeat(900)}}}`],
    4400,
  ],
  [
    "a token that no header can hold",
    false,
    ['{"type":"connection_init","payload":{"authorization":"a\\nb"}}'],
    4400,
  ],
  ["subscribing before connection_init", false, [subscribe], 4401],
  ["one id twice", true, [subscribe, subscribe], 4409],
  ["a second connection_init", true, [init], 4429],
  ["a message over live.maxMessageBytes", true, ["x".repeat(2001)], 1009],
])("%s closes the socket", async (_, greeted, messages, code) => {
  const { socket, greet } = await rawSocket();
  if (greeted) await greet();
  for (const message of messages) socket.send(message);
  expect((await once(socket, "close"))[0]).toBe(code);
});

test("an upgrade is checked for its origin, host, path and protocol", async () => {
  const { url } = server;
  const status = (headers) => upgradeStatus(url, "graphql-transport-ws", headers);
  expect(await status({ origin: new URL(url).origin })).toBe(101);
  expect(await status({ origin: "https://app.example" })).toBe(101);
  expect(await status({ origin: "https://other.example" })).toBe(403);
  expect(await status({ origin: "http://other.example", host: "other.example" })).toBe(403);
  expect(await upgradeStatus(url.replace("graphql", "other"), "graphql-transport-ws")).toBe(404);
  expect(await upgradeStatus(url, "graphql-ws")).toBe(400);
});

test("a request that offers h2c is served as any other", async () => {
  const headers = {
    "content-type": "application/json",
    connection: "Upgrade, HTTP2-Settings",
    upgrade: "h2c",
    "http2-settings": "AAMAAABkAAQCAAAAAAIAAAAA",
  };
  const sent = request(server.url, { method: "POST", headers }).end('{"query":"{ note(id: 1) { body } }"}');
  const [response] = await once(sent, "response");
  expect(JSON.parse(await text(response))).toEqual({ data: first });
});

test("a server of the user's own can hand over its upgrades", async () => {
  const own = createServer(api.gateway.listener).on("upgrade", api.gateway.upgrade);
  await once(own.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void own.close());
  const client = socketClient(`http://127.0.0.1:${own.address().port}/api/graphql`);
  expect(await onSocket(client, query).data()).toEqual(first);
});

test("each operation on a socket is charged to the rate limit", async () => {
  const limited = await api.another({ limits: { rateLimit: { max: 3, windowMs: 3_600_000 } } });
  const client = socketClient(await urlOf(limited));
  await onSocket(client, query).data();
  await onSocket(client, query).data();
  expect(await onSocket(client, query).error()).toMatchObject({ code: "RATE_LIMITED" });
});

describe.each(transports)("over $name", ({ subscribe }) => {
  test("plugins can refuse a subscription, and change its results", async () => {
    const plugin = {
      onSubscribe({ args }) {
        if (args.variableValues?.refuse) throw new GraphQLError("No.", { extensions: { code: "FORBIDDEN" } });
        return {
          onSubscribeResult: () => ({
            onNext: ({ result, setResult }) => setResult({ ...result, extensions: { seen: true } }),
          }),
        };
      },
    };
    const url = await urlOf(await api.another({ plugins: [plugin] }));
    expect(await subscribe(url, query).next()).toEqual({ data: first, extensions: { seen: true } });
    expect(await subscribe(url, query, { refuse: true }).error()).toMatchObject({ code: "FORBIDDEN" });
  });

  test("only listed operations run under an allow-list", async () => {
    const persistedOperations = { manifest: { listed: query }, only: true };
    const url = await urlOf(await api.another({ server: { persistedOperations } }));
    expect(await subscribe(url, query).data()).toEqual(first);
    expect(await subscribe(url, "subscription { notes { id } }").error()).toMatchObject({
      code: "FORBIDDEN",
    });
  });
});
