import { once } from "node:events";
import { request } from "node:http";
import { connect, createServer } from "node:net";
import { text as textOf } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  eventRequest,
  eventually,
  neverPolls,
  onSocket,
  overEvents,
  socketClient,
  transports,
  urlOf,
} from "../api/live/subscribers.js";
import { serve, serveShared } from "../support/api.js";
import { needs } from "../support/capabilities.js";

const notes =
  "create table note (id int primary key, body text, mood text); insert into note values (1, 'a', 'calm')";
const body = "subscription { note(id: 1) { body } }";
const often = { pollMs: 20 };

/** Stands between a gateway and its database, and can cut the two apart. */
async function relayTo(url) {
  const target = new URL(url);
  const sockets = new Set();
  const relay = { url: "", down: false, cut: () => sockets.forEach((socket) => void socket.destroy()) };
  const server = createServer((near) => {
    if (relay.down) return near.destroy();
    const far = connect(Number(target.port), target.hostname);
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  relay.url = Object.assign(new URL(url), { port: server.address().port }).href;
  return relay;
}

test(
  "subscribers are told of an outage once, and then get what they missed",
  needs("a PostgreSQL server"),
  async () => {
    const api = await serve(notes);
    const relay = await relayTo(api.database.url);
    const url = await urlOf(
      await api.another({ database: { url: relay.url }, limits: { poolWaitMs: 2000 }, live: often }),
    );
    const lives = transports.map(({ subscribe }) => subscribe(url, body));
    for (const live of lives) await live.data();

    relay.down = true;
    relay.cut();
    for (const live of lives) expect(await live.error()).toMatchObject({ code: "UNAVAILABLE" });
    await api.sql("update note set body = 'missed'");
    relay.down = false;
    for (const live of lives) expect(await live.data()).toEqual({ note: { body: "missed" } });
  },
);

test("a reload keeps the subscriptions that are still valid, and ends the others", async () => {
  const api = await serve(notes, { live: neverPolls });
  const url = await urlOf(api);
  const kept = transports.map(({ subscribe }) => subscribe(url, body));
  const lost = transports.map(({ subscribe }) => subscribe(url, "subscription { note(id: 1) { mood } }"));
  for (const live of [...kept, ...lost]) await live.data();

  await api.sql("alter table note drop column mood");
  await api.gateway.reload();
  for (const live of lost) {
    expect((await live.error()).message).toMatch(/no longer valid.*mood/);
    await live.end();
  }
  await api.data('mutation { updateNote(id: 1, input: { body: "b" }) { id } }');
  for (const live of kept) expect(await live.data()).toEqual({ note: { body: "b" } });
});

test("a statement that keeps failing is logged once, and its subscribers recover", async () => {
  const api = await serve(notes);
  const logged = [];
  let failures = 0;
  const gateway = await api.database.open({
    live: often,
    log: ({ type, message }) => (type === "error" ? logged.push(message) : type === "sql" && failures++),
  });
  onTestFinished(() => gateway.close());
  const live = overEvents(await urlOf({ gateway }), body);
  await live.data();
  await api.sql("alter table note rename body to text");
  expect(await live.error()).toMatchObject({ code: expect.stringMatching(/INTERNAL|UNAVAILABLE/) });
  failures = 0;
  await eventually(() => expect(failures).toBeGreaterThan(2));
  await api.sql("alter table note rename text to body");
  expect(await live.data()).toEqual({ note: { body: "a" } });
  expect(logged).toHaveLength(1);
});

describe("with one database", () => {
  const api = serveShared(notes);

  test("closing ends a stream with a reason, and a socket with the code on which clients reconnect", async () => {
    const own = await api.another({});
    const url = await urlOf(own);
    const [events, socket] = transports.map(({ subscribe }) => subscribe(url, body));
    await Promise.all([events.data(), socket.data()]);
    await own.gateway.close();
    expect(await events.error()).toMatchObject({ code: "UNAVAILABLE", message: "The server is stopping." });
    await events.end();
    expect(await socket.next()).toEqual({ closed: 1001 });
  });

  test("a subscription that arrives while the gateway closes is told so, and does not hold it", async () => {
    const { gateway } = await api.another({});
    const { url } = await gateway.listen(0);
    const { body: sent, ...init } = eventRequest(body, undefined, { expect: "100-continue" });
    const late = request(url, init);
    await once(late, "continue");
    const closed = gateway.close();
    const [response] = await once(late.end(sent), "response");
    expect(await textOf(response)).toContain("The server is stopping.");
    await closed;
  });

  test.each(["maxSubscriptions", "maxPerCaller"])("live.%s counts both transports", async (limit) => {
    const url = await urlOf(await api.another({ live: { [limit]: 2 } }));
    const client = socketClient(url, { lazy: false });
    for (const live of [overEvents(url, body), onSocket(client, body)]) await live.data();
    expect(await overEvents(url, body).error()).toMatchObject({
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining(`live.${limit}`),
    });
  });

  test.each([
    ...transports,
    {
      name: "a Fetch-API host",
      subscribe: (_, query, gateway) => overEvents("/graphql", query, {}, {}, gateway.fetch),
    },
  ])("a client that leaves $name frees its place", async ({ name, subscribe }) => {
    const own = await api.another({ live: { maxSubscriptions: 1 } });
    const url = await urlOf(own);
    const first = subscribe(url, body, name.includes("Fetch") ? own.gateway : {});
    await first.data();
    first.stop();
    await eventually(() => overEvents(url, body).data());
  });

  test("a subscription that is too large to keep is refused", async () => {
    const url = await urlOf(await api.another({ live: { maxRequestBytes: 100 } }));
    const query = "subscription ($is: String) { notes(where: { body: { eq: $is } }) { id } }";
    expect(await overEvents(url, query, { is: "a" }).data()).toEqual({ notes: [{ id: 1 }] });
    expect((await overEvents(url, query, { is: "a".repeat(50) }).error()).message).toContain(
      "live.maxRequestBytes",
    );
  });

  test("snapshot reads are live too", async () => {
    const url = await urlOf(
      await api.another({ database: { snapshotReads: true }, live: { ...often, concurrency: 1 } }),
    );
    const lives = ["mood", "id mood", "body mood"].map((fields) =>
      overEvents(url, `subscription { notes { ${fields} } }`),
    );
    for (const live of lives) await live.data();
    await api.sql("update note set mood = 'glad'");
    for (const live of lives) expect(await live.data()).toMatchObject({ notes: [{ mood: "glad" }] });
  });
});

describe("a client that stops reading", () => {
  const api = serveShared(notes, { live: often });
  const query = "subscription { note(id: 1) { mood body } }";
  const writes = 16;

  /** Each gives a function that reads on, and collects the text. */
  const stalling = {
    async SSE(url, take) {
      const { body: sent, ...init } = eventRequest(query);
      const [response] = await once(request(url, init).end(sent), "response");
      onTestFinished(() => void response.destroy());
      return () => response.on("data", take);
    },
    async WebSocket(url, take) {
      const client = socketClient(url, { lazy: false });
      const socket = await new Promise((resolve) => client.on("connected", resolve));
      await onSocket(client, query).data();
      socket.pause();
      return () => socket.on("message", take).resume();
    },
  };

  test.each(Object.keys(stalling))(
    "over %s gets the latest result, and not all that it missed",
    async (name) => {
      const url = await urlOf(api);
      await api.sql("update note set mood = 'start', body = repeat('x', 3000000)");
      let text = "";
      const readOn = await stalling[name](url, (chunk) => {
        text += String(chunk).replace(/x{100,}/g, "");
      });
      // It shares the slow client's read, so each result that it gets was offered to both.
      const witness = overEvents(url, query);
      await witness.data();
      for (let turn = 1; turn <= writes; turn++) {
        await api.sql("update note set mood = $1", [`turn ${turn}`]);
        await witness.data();
      }
      readOn();
      await eventually(() => expect(text).toContain(`"turn ${writes}"`));
      expect(text.match(/"turn \d+"/g).length).toBeLessThan(writes / 2);
    },
  );
});
