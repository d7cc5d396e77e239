import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished } from "vitest";
import WebSocket from "ws";
import { clientMemory, resultMemory } from "../../src/core/memory.js";
import { subscriptionMemory } from "../../src/live/request-memory.js";
import { largeRequests } from "../../src/server/http/large-requests.js";
import { ask, samplesOf } from "../operations/watching.js";

/** One row whose `body` has 100,000 characters. */
export const essays = `create table essay (id int primary key, revision int, body text);
  insert into essay values (1, 0, repeat('x', 100000))`;

/** A selection of that many times 100 KB. */
export const essay = (copies, alias = "essay") =>
  `{ ${alias}: essay(id: 1) { revision ${Array.from({ length: copies }, (_, n) => `a${n}: body`).join(" ")} } }`;

export function httpRequest(query, accept = "application/json") {
  const body = JSON.stringify({ query });
  return `POST /graphql HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\naccept: ${accept}\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
}

/** A connection that reads nothing until it is resumed. */
export async function httpClient(url) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  const send = (query) =>
    socket.write(httpRequest(query, query.startsWith("subscription") ? "text/event-stream" : undefined));
  return { socket, send, vanish: () => socket.destroy() };
}

/** The same for a WebSocket, which has been acknowledged. */
export async function webSocketClient(url) {
  const socket = new WebSocket(url.replace("http", "ws"), "graphql-transport-ws").on("error", () => {});
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.send('{"type":"connection_init"}');
  await once(socket, "message");
  socket.pause();
  let ids = 0;
  const send = (query) =>
    socket.send(JSON.stringify({ id: String(ids++), type: "subscribe", payload: { query } }));
  return { socket, send, vanish: () => socket.terminate() };
}

export async function counters(url) {
  const { body } = await ask(new URL("metrics", url));
  return {
    subscriptions: samplesOf(body, "rowgate_subscriptions")[0].value,
    inFlight: samplesOf(body, "rowgate_requests_in_flight")[0].value,
    clientBytes: Number(/^rowgate_client_held_bytes (\S+)$/m.exec(body)[1]),
    resultBytes: resultMemory.usedBytes,
    parsedBytes: largeRequests.used + subscriptionMemory.usedBytes,
  };
}

export const allReturnToZero = (url) =>
  expect
    .poll(() => counters(url))
    .toEqual({ subscriptions: 0, inFlight: 0, clientBytes: 0, resultBytes: 0, parsedBytes: 0 });

export function shrinkClientMemory(bytes) {
  const before = clientMemory.maxBytes;
  clientMemory.maxBytes = bytes;
  onTestFinished(() => {
    clientMemory.maxBytes = before;
  });
}
