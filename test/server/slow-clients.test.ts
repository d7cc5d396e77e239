import { once } from "node:events";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ClientAccount } from "../../src/core/client-account.js";
import { clientMemory } from "../../src/core/memory.js";
import { subscriptionMemory } from "../../src/live/request-memory.js";
import { eventRequest, onSocket, socketClient, transports } from "../api/live/subscribers.js";
import { answerOf, ask } from "../operations/watching.js";
import { serveShared } from "../support/api.js";
import { noServer } from "../support/database.js";
import {
  allReturnToZero,
  counters,
  essay,
  essays,
  httpClient,
  httpRequest,
  shrinkClientMemory,
  webSocketClient,
} from "./raw-clients.js";

// More than the operating system buffers for a client that does not read.
const large = essay(120);
const largeBytes = 12_000_000;
const patient = { stalledClientMs: 3_600_000 };

test("a payload counts once, until the last account that holds it lets go", () => {
  const before = clientMemory.usedBytes;
  const payload = Buffer.alloc(1000);
  const [first, second] = [new ClientAccount(), new ClientAccount()];
  for (const account of [first, first, second]) account.hold(payload);
  second.reserve(10);
  first.release(payload);
  expect(clientMemory.usedBytes - before).toBe(1010);
  second.close();
  second.unreserve(10);
  second.release(payload);
  expect(clientMemory.usedBytes - before).toBe(1000);
  first.release(payload);
  expect(clientMemory.usedBytes).toBe(before);
});

test.each([
  ["after a minute", 0, 60_000],
  ["after five seconds when memory is short", 0.6, 5000],
])("a client is shed %s, unless it makes progress", (_, fullness, ms) => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  shrinkClientMemory(1_000_000);
  const account = new ClientAccount();
  account.hold(Buffer.alloc(fullness * clientMemory.maxBytes));
  for (let chunk = 0; chunk < 3; chunk++) {
    const progressed = account.expectProgress();
    vi.advanceTimersByTime(ms - 1);
    progressed();
  }
  expect(account.closed).toBe(false);
  account.expectProgress();
  vi.advanceTimersByTime(ms);
  expect([account.closed, clientMemory.usedBytes, vi.getTimerCount()]).toEqual([true, 0, 0]);
});

describe.skipIf(noServer)("slow clients", () => {
  const base = serveShared(essays);
  async function start(config) {
    const { gateway } = await base.another({ metrics: true, limits: patient, ...config });
    return { gateway, url: (await gateway.listen({ port: 0, drainTimeoutMs: 100 })).url };
  }
  const holdsALargeResult = () =>
    expect.poll(() => clientMemory.usedBytes, { interval: 5 }).toBeGreaterThan(largeBytes);

  test.each([
    ["an answer over HTTP", httpClient, large],
    ["a result over SSE", httpClient, `subscription ${large}`],
    ["an answer over WebSocket", webSocketClient, large],
    ["a result over WebSocket", webSocketClient, `subscription ${large}`],
  ])("one that does not read %s is disconnected", async (_, connect, query) => {
    const { url } = await start({ limits: { stalledClientMs: 300 } });
    (await connect(url)).send(query);
    await holdsALargeResult();
    await allReturnToZero(url);
  });

  test("so is one that does not read its events from gateway.fetch", async () => {
    const { gateway, url } = await start({ limits: { stalledClientMs: 60 } });
    const reader = (
      await gateway.fetch("/graphql", eventRequest(`subscription ${essay(2)}`))
    ).body.getReader();
    await reader.read();
    await reader.read();
    await expect(reader.closed).rejects.toThrow("stopped reading");
    await allReturnToZero(url);
  });

  test("so is one that stops in the middle of a large request", async () => {
    const { url } = await start({ limits: { stalledClientMs: 60 } });
    const [http, webSocket] = [await httpClient(url), await webSocketClient(url)];
    http.socket.write(httpRequest("x".repeat(300_000)).slice(0, -1));
    webSocket.socket.send("x".repeat(300_000), { fin: false });
    webSocket.socket.resume();
    await Promise.all([once(http.socket.resume(), "close"), once(webSocket.socket, "close")]);
    await allReturnToZero(url);
  });

  test.each([
    ["without plugins", []],
    ["with a plugin", [{}]],
  ])("the subscribers of one result hold one copy of it, %s", async (_, plugins) => {
    const { url } = await start({ plugins });
    const clients = await Promise.all(
      [httpClient, webSocketClient, httpClient].map((connect) => connect(url)),
    );
    await base.sql("update essay set body = ''");
    for (const { send } of clients) send(`subscription ${large}`);
    await expect.poll(async () => (await counters(url)).subscriptions).toBe(3);
    const witness = onSocket(socketClient(url), `subscription ${large}`);
    await witness.data();
    await base.sql("update essay set body = repeat('x', 100000)");
    expect((await witness.data()).essay.a119).toHaveLength(100_000);
    expect(Math.floor((await counters(url)).clientBytes / largeBytes)).toBe(1);
    for (const { vanish } of clients) vanish();
    witness.stop();
    await allReturnToZero(url);
  });

  test.each(transports)(
    "a result that there is no memory for comes later over $name",
    async ({ subscribe }) => {
      shrinkClientMemory(largeBytes);
      const { url } = await start({ live: { pollMs: 20 } });
      const stalled = await httpClient(url);
      stalled.send(large);
      await holdsALargeResult();
      const live = subscribe(url, `subscription ${essay(2)}`);
      const statements = async () =>
        Number(
          /statement_duration_seconds_count\S* (\d+)/.exec((await ask(new URL("metrics", url))).body)[1],
        );
      await expect.poll(statements).toBeGreaterThan(3);
      expect(live.results).toEqual([]);
      stalled.vanish();
      expect((await live.data()).essay.a1).toHaveLength(100_000);
    },
  );

  test("a large answer that there is no memory for is refused over WebSocket, and a mutation's is not", async () => {
    shrinkClientMemory(largeBytes);
    const { url } = await start();
    (await httpClient(url)).send(large);
    await holdsALargeResult();
    const { subscribe } = transports[1];
    expect(await subscribe(url, essay(2)).error()).toMatchObject({ code: "UNAVAILABLE" });
    const written = subscribe(url, "mutation { updateEssay(id: 1, input: { revision: 1 }) { body } }");
    expect((await written.data()).updateEssay.body).toHaveLength(100_000);
  });

  test.each(transports)(
    "a document counts once, and one that there is no memory for is refused over $name",
    async ({ subscribe }) => {
      const { maxBytes } = subscriptionMemory;
      onTestFinished(() => {
        subscriptionMemory.maxBytes = maxBytes;
      });
      // Half of this holds one of the long documents, and not two.
      subscriptionMemory.maxBytes = 2_000_000;
      const { url } = await start();
      const long = (alias) => `subscription ${essay(0, alias)} # ${"x".repeat(10_000)}`;
      const open = [long("a"), long("a"), long("a")].map((query) => subscribe(url, query));
      for (const live of open) expect(await live.data()).toEqual({ a: { revision: expect.any(Number) } });
      expect((await counters(url)).clientBytes).toBeGreaterThan(600_000);
      expect(await subscribe(url, long("b")).error()).toMatchObject({ code: "UNAVAILABLE" });
      const small = subscribe(url, `subscription ${essay(0)}`);
      await small.data();
      for (const live of [...open, small]) live.stop();
      await allReturnToZero(url);
    },
  );

  test("pipelined requests run one at a time, and those of a client that has left never run", async () => {
    const { url } = await start();
    const client = await httpClient(url);
    client.socket.cork();
    for (const query of [large, large, `subscription ${large}`, large]) client.send(query);
    client.socket.uncork();
    await holdsALargeResult();
    const { clientBytes, ...others } = await counters(url);
    expect(Math.floor(clientBytes / largeBytes)).toBe(1);
    expect(others).toMatchObject({ inFlight: 1, subscriptions: 0 });
    client.vanish();
    await allReturnToZero(url);
  });

  test("a client that pipelines and reads gets every answer, in order", async () => {
    const { url } = await start();
    const { socket, send } = await httpClient(url);
    const names = Array.from({ length: 400 }, (_, n) => `n${n}`);
    for (const [n, name] of names.entries()) send(essay(n % 50 === 0 ? 3 : 0, name));
    socket.write("GET /healthz HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n");
    expect((await text(socket)).match(/(?<="data":\{")n\d+/g)).toEqual(names);
  });

  test("a client that pipelines without end behind a subscription is disconnected", async () => {
    shrinkClientMemory(2_000_000);
    const { url } = await start();
    const { socket, send } = await httpClient(url);
    const closed = new Promise((resolve) => socket.resume().on("close", resolve));
    for (let n = 0; n < 100; n++) send(`subscription ${essay(0)}`);
    await closed;
    await allReturnToZero(url);
    expect(await answerOf(url, "{ __typename }")).toEqual({ data: { __typename: "Query" } });
  });

  test("so is one whose request keeps waiting behind a subscription", async () => {
    const { url } = await start({ limits: { stalledClientMs: 60 } });
    const { socket, send } = await httpClient(url);
    const closed = new Promise((resolve) => socket.resume().on("close", resolve));
    send(`subscription ${essay(0)}`);
    send(essay(0));
    await closed;
    await allReturnToZero(url);
  });

  test("clients that do not read GraphiQL's page hold one copy of it", async () => {
    const { url } = await start();
    const pageBytes = (await ask(url, undefined, { accept: "text/html" })).body.length;
    for (let n = 0; n < 3; n++) {
      const { socket } = await httpClient(url);
      socket.write("GET /graphql HTTP/1.1\r\nhost: localhost\r\naccept: text/html\r\n\r\n");
      await once(socket, "readable");
    }
    expect(Math.round((await counters(url)).clientBytes / pageBytes)).toBe(1);
  });

  test("server.keepAliveMs is how long an idle connection is kept", async () => {
    const keepAlive = async (server) =>
      (await ask((await start({ server })).url, "{ __typename }", { connection: "keep-alive" })).headers[
        "keep-alive"
      ];
    expect(await keepAlive({})).toBe("timeout=65");
    expect(await keepAlive({ keepAliveMs: 620_000 })).toBe("timeout=620");
  });
});
