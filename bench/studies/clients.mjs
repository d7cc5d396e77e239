// Thousands of subscribers, and clients that stall or pipeline, on a server with a small heap.
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { ask } from "../ask.mjs";
import { peakMegabytes } from "../load/usage.mjs";
import { answerTimeoutSeconds, host, sized } from "../settings.mjs";

const heapMb = 512;
const openedAtOnce = 250;
/** The default is a minute, which the study would spend waiting. */
const stalledClientMs = 3000;
const gauges = ["rowgate_client_held_bytes", "rowgate_subscriptions", "rowgate_requests_in_flight"];

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
/** A selection of that many times 50 KB. The revision comes last, so it shows that a whole result has arrived. */
const essay = (copies) => `{ essay(id: 1) { ${times(copies, (at) => `a${at}: body`).join(" ")} revision } }`;

async function until(what, condition) {
  const deadline = performance.now() + answerTimeoutSeconds * 1000;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}.`);
    await sleep(20);
  }
}

async function gaugesOf(server) {
  const text = await (await fetch(`${server.origin}/metrics`)).text();
  return gauges.map((name) => Number(new RegExp(`^${name}\\S* (\\S+)$`, "m").exec(text)[1]));
}

/** Waits for the gauges to reach zero, and gives the number of those that do not. */
async function gaugesLeft(server) {
  const left = async () => (await gaugesOf(server)).filter((value) => value !== 0).length;
  await until("the gauges are zero", async () => (await left()) === 0).catch(() => {});
  return left();
}

/** A WebSocket that has been acknowledged. */
async function openWebSocket(server) {
  // This is Rowgate's own dependency, which listing the studies must not need.
  const { WebSocket } = await import("ws");
  const socket = new WebSocket(`ws://${host}:${server.port}/graphql`, "graphql-transport-ws");
  await once(
    socket.on("error", () => {}),
    "open",
  );
  socket.send('{"type":"connection_init"}');
  await once(socket, "message");
  return socket;
}

const operation = (id, query) => JSON.stringify({ id: String(id), type: "subscribe", payload: { query } });

/** Each subscribes, gives what arrives to `take`, and returns a function that disconnects. */
const subscribeOver = {
  SSE(server, query, take) {
    const headers = { "content-type": "application/json", accept: "text/event-stream" };
    const options = { method: "POST", headers, agent: false };
    const outgoing = request(`${server.origin}/graphql`, options, (response) => response.on("data", take));
    outgoing.on("error", () => {}).end(JSON.stringify({ query }));
    return () => outgoing.destroy();
  },
  async WebSocket(server, query, take) {
    const socket = await openWebSocket(server);
    socket.on("message", take).send(operation(1, query));
    return () => socket.terminate();
  },
};

/** Subscribers to one result, half on each transport, who all read. It gives how many miss a mutation. */
async function fanOut(server, disconnects, count, copies) {
  await ask(server, "mutation { updateEssay(id: 1, input: { revision: 1 }) { id } }");
  const revisions = [];
  const lacking = (revision) => revisions.filter((seen) => seen !== revision).length;
  async function subscribe() {
    const at = revisions.push(0) - 1;
    let tail = "";
    const take = (chunk) => {
      tail = (tail + chunk.subarray(-64).toString("latin1")).slice(-64);
      revisions[at] = Number(/"revision":(\d+)\}/.exec(tail)?.[1] ?? revisions[at]);
    };
    const over = at % 2 === 0 ? subscribeOver.SSE : subscribeOver.WebSocket;
    disconnects.push(await over(server, `subscription ${essay(copies)}`, take));
  }
  while (revisions.length < count) {
    await Promise.all(times(Math.min(openedAtOnce, count - revisions.length), subscribe));
    await until("every subscriber has its first result", () => lacking(1) === 0);
  }
  await ask(server, "mutation { updateEssay(id: 1, input: { revision: 2 }) { id } }");
  await until("every subscriber has the update", () => lacking(2) === 0).catch(() => {});
  return lacking(2);
}

/** Each sends its operations at once and reads nothing. It returns a function that disconnects. */
const stallOver = {
  HTTP(server, queries) {
    const socket = connect(server.port, host).on("error", () => {});
    for (const query of queries) {
      const body = JSON.stringify({ query });
      const accept = query.startsWith("subscription") ? "text/event-stream" : "application/json";
      socket.write(
        `POST /graphql HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\naccept: ${accept}\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
      );
    }
    return () => socket.destroy();
  },
  async WebSocket(server, queries) {
    const socket = await openWebSocket(server);
    socket.pause();
    for (const [id, query] of queries.entries()) socket.send(operation(id, query));
    return () => socket.terminate();
  },
};

const megabytes5 = essay(100);
/** A result that no other subscription shares. */
const ownResult = (client, at) => `subscription ${megabytes5.replace("essay", `e${client}_${at}: essay`)}`;

/** Each is a transport, the number of clients, the operations that each sends, and what they are. */
const stalls = {
  "HTTP, 12 clients pipeline 8 answers of 5 MB": ["HTTP", 12, 8, () => megabytes5],
  "HTTP, 1 client pipelines 400 answers of 0.95 MB": ["HTTP", 1, 400, () => essay(19)],
  "SSE, 12 clients pipeline 8 results of 5 MB": ["HTTP", 12, 8, ownResult],
  "WebSocket, 5 clients ask for 32 answers of 5 MB": ["WebSocket", 5, 32, () => megabytes5],
  "WebSocket, 1 client asks for 400 answers of 0.95 MB": ["WebSocket", 1, 400, () => essay(19)],
  "WebSocket, 5 clients subscribe to 16 results of 5 MB": ["WebSocket", 5, 16, ownResult],
};

/** Asks for a small answer again and again, until the server has let go of the clients, which never leave. */
async function stall(server, disconnects, [transport, clients, operations, queryOf]) {
  const open = (client) =>
    stallOver[transport](
      server,
      times(operations, (at) => queryOf(client, at)),
    );
  disconnects.push(...(await Promise.all(times(sized(clients, 1), open))));
  const met = { failures: 0, longestMs: 0, heldBytes: 0 };
  await until("the stalled clients are shed", async () => {
    const askedAt = performance.now();
    await ask(server, essay(0)).catch(() => met.failures++);
    met.longestMs = Math.max(met.longestMs, performance.now() - askedAt);
    const values = await gaugesOf(server);
    met.heldBytes = Math.max(met.heldBytes, values[0]);
    return met.heldBytes > 500_000 && values.every((value) => value === 0);
  });
  return met;
}

export const clients = {
  name: "clients",
  async measure(stage, record) {
    const database = await stage.ownDatabase("clients");
    await database.script(`
      create table essay (id int primary key, revision int not null, body text not null);
      insert into essay values (1, 0, repeat('x', 50000))`);
    let left = 0;

    /** Runs one case on a new server, so that the peak memory is its own. */
    async function onServer(name, limits, run) {
      const nodeFlags = [`--max-old-space-size=${heapMb}`];
      const server = await stage.ownServer("rowgate", database, {
        name,
        nodeFlags,
        config: { metrics: true, limits },
      });
      const disconnects = [];
      let outcome;
      try {
        outcome = await run(server, disconnects);
      } finally {
        for (const disconnect of disconnects) disconnect();
      }
      left += await gaugesLeft(server);
      const peakMb = peakMegabytes(server.pid);
      await server.stop();
      return { outcome, peakMb };
    }
    const none = (figure, value) => record.check({ figure, value, unit: "", atMost: 0 });

    for (const [count, copies, size] of [
      [sized(5000, 50), 2, "100 KB"],
      [sized(140, 4), 100, "5 MB"],
    ]) {
      const label = `${count.toLocaleString("en-US")} subscribers to ${size}`;
      const { outcome, peakMb } = await onServer(label, {}, (...on) => fanOut(...on, count, copies));
      none(`${label}: missed the update`, outcome);
      record.check({ figure: `${label}: peak memory`, value: peakMb, unit: "MB", below: 500 });
    }

    let failures = 0;
    for (const [name, kind] of Object.entries(stalls)) {
      const { outcome, peakMb } = await onServer(name, { stalledClientMs }, (...on) => stall(...on, kind));
      failures += outcome.failures;
      record.row({
        "Clients that read nothing": name,
        "Most held MB": [outcome.heldBytes / 2 ** 20],
        "Peak MB": [peakMb],
        "Other client's longest wait ms": [outcome.longestMs],
      });
    }
    none("Failed requests of the other client", failures);
    none("Gauges above zero after the clients have left", left);
  },
};
