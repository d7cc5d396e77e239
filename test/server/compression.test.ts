import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { brotliDecompressSync, gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { ClientAccount } from "../../src/core/client-account.js";
import { clientMemory } from "../../src/core/memory.js";
import { compressed } from "../../src/server/http/compression.js";
import { serveShared } from "../support/api.js";
import { allReturnToZero, shrinkClientMemory } from "./raw-clients.js";

const prose = "Grüße, € and 😀. ".repeat(5000);
const script = `create table note (id int primary key, body text);
  insert into note values (1, 'kurz ü'), (2, '${prose}'), (3, '${prose}')`;
const [small, large] = [1, 2].map((id) => `{ note(id: ${id}) { body } }`);
const answer = { data: { note: { body: prose } } };
const decoders = { br: brotliDecompressSync, gzip: gunzipSync };
const decoded = (bytes, coding) => JSON.parse(String(coding ? decoders[coding](bytes) : bytes));

const init = (query, accepted) => ({
  method: "POST",
  headers: {
    "content-type": "application/json",
    ...(accepted !== undefined && { "accept-encoding": accepted }),
  },
  body: JSON.stringify({ query }),
});

/** Node's `fetch` would choose the codings, and decode the answer by itself. */
async function post(url, query, accepted) {
  const { body, ...options } = init(query, accepted);
  const [response] = await once(request(url, { ...options, agent: false }).end(body), "response");
  const { headers } = response;
  const bytes = await buffer(response);
  const coding = headers["content-encoding"];
  return { coding, headers, bytes, result: decoded(bytes, coding) };
}

const api = serveShared(script, { metrics: true });
let url = "";
beforeAll(async () => {
  ({ url } = await api.gateway.listen(0));
});
const listening = async (config) => (await (await api.another(config)).gateway.listen(0)).url;

test.each([
  [undefined, undefined],
  ["", undefined],
  ["gzip", "gzip"],
  ["GZIP, deflate", "gzip"],
  ["gzip, deflate, br, zstd", "br"],
  ["br;q=0.5, gzip", "gzip"],
  ["br;q=0, *", "gzip"],
  ["*", "br"],
  ["gzip;q=0", undefined],
  ["gzip;q=0.5, identity", undefined],
  ["deflate, identity;q=0", undefined],
  [';;,"q=,', undefined],
])("with Accept-Encoding %j, a large answer's coding is %s", async (accepted, expected) => {
  const { coding, headers, bytes, result } = await post(url, large, accepted);
  expect([coding, headers.vary, result]).toEqual([expected, "Accept-Encoding", answer]);
  expect(Number(headers["content-length"])).toBe(bytes.length);
  expect(bytes.length < prose.length / 10).toBe(expected !== undefined);
});

test("a small answer is compressed only for a client that refuses identity", async () => {
  const result = { data: { note: { body: "kurz ü" } } };
  expect(await post(url, small, "gzip")).toMatchObject({ coding: undefined, result });
  expect(await post(url, small, "gzip, identity;q=0")).toMatchObject({ coding: "gzip", result });
});

test("Yoga's answers are compressed too, and CORS keeps its Vary", async () => {
  const other = await listening({ server: { fastPath: false, cors: { origins: ["*"] } } });
  const { coding, headers, result } = await post(other, large, "gzip");
  expect([coding, headers.vary, result]).toEqual(["gzip", "Origin, Accept-Encoding", answer]);
});

test("server.compression: false switches it off", async () => {
  const other = await listening({ server: { compression: false } });
  expect(await post(other, large, "br")).toMatchObject({ coding: undefined, result: answer });
});

test("fetch compresses only when the config asks for it", async () => {
  expect(await (await api.gateway.fetch("/graphql", init(large, "br"))).json()).toEqual(answer);
  const { gateway } = await api.another({ server: { compression: true } });
  const response = await gateway.fetch("/graphql", init(large, "br"));
  expect(response.headers.get("content-encoding")).toBe("br");
  expect(decoded(await response.arrayBuffer(), "br")).toEqual(answer);
});

test("an event stream is never compressed", async () => {
  const { body, method, headers } = init(`subscription ${large}`, "gzip, identity;q=0");
  const sent = request(url, { method, headers: { ...headers, accept: "text/event-stream" } }).end(body);
  const [response] = await once(sent, "response");
  expect(response.headers["content-encoding"]).toBeUndefined();
  expect(String((await once(response, "data"))[0])).toMatch(/^:\n\n/);
  sent.destroy();
});

test("as middleware, it adds to the Vary that is set already", async () => {
  const server = createServer((incoming, response) =>
    api.gateway.listener(incoming, response.setHeader("Vary", "Origin")),
  ).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const { coding, headers } = await post(`http://127.0.0.1:${server.address().port}/graphql`, large, "gzip");
  expect([coding, headers.vary]).toEqual(["gzip", "Origin, Accept-Encoding"]);
});

describe("memory", () => {
  test("many answers at once all arrive, and leave nothing counted", async () => {
    const all = await Promise.all(Array.from({ length: 12 }, () => post(url, large, "br")));
    for (const { result } of all) expect(result).toEqual(answer);
    await allReturnToZero(url);
  });

  test("a body counts in its client's account while it is compressed", async () => {
    const before = clientMemory.usedBytes;
    const incoming = { headers: { "accept-encoding": "gzip" }, account: new ClientAccount() };
    const pending = compressed({ status: 200, body: prose }, incoming);
    expect(clientMemory.usedBytes - before).toBe(Buffer.byteLength(prose));
    await pending;
    expect(clientMemory.usedBytes).toBe(before);
  });

  test("when it is short, a mutation's answer goes out uncompressed, and a query's is refused", async () => {
    shrinkClientMemory(2 ** 20);
    const other = new ClientAccount();
    onTestFinished(() => other.close());
    other.hold({ length: 2 ** 20 });
    expect((await post(url, large, "br")).result.errors[0].extensions.code).toBe("UNAVAILABLE");
    const deleted = await post(url, "mutation { note: deleteNote(id: 3) { body } }", "br");
    expect(deleted).toMatchObject({ coding: undefined, result: answer });
  });
});
