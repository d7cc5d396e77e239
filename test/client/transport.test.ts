import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { serveShared } from "../support/api.js";
import { failureOf, sdkFor } from "./sdk.js";
import { shop } from "./shop.js";

const sdk = sdkFor(serveShared(shop));
const input = { name: "East" };
const answer = (status, body) => (response) => response.writeHead(status).end(body);
const emptyList = answer(200, '{"data":{"result":[]}}');

/** A client of a server that answers as `reply` does. `received` lists each request's headers. */
async function clientOf(reply, options) {
  const received = [];
  const server = createServer((request, response) => {
    received.push(request.headers);
    request.resume().on("end", () => reply(response));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { maker } = sdk.createClient({
    url: `http://127.0.0.1:${server.address().port}/graphql`,
    ...options,
  });
  return { maker, received };
}

test.each([
  ["a dropped connection", (response) => response.destroy(), { code: "NETWORK_ERROR" }],
  [
    "half an answer",
    (response) => response.write('{"data":', () => response.destroy()),
    { code: "NETWORK_ERROR" },
  ],
  ["a proxy's page", answer(502, "<h1>Bad Gateway</h1>"), { code: "BAD_RESPONSE", status: 502 }],
  ["an empty body", answer(200, ""), { code: "BAD_RESPONSE", status: 200 }],
  ["null", answer(200, "null"), { code: "BAD_RESPONSE" }],
  ["other JSON", answer(200, '{"errors":"none"}'), { code: "BAD_RESPONSE" }],
  ["other data", answer(200, '{"data":{}}'), { code: "BAD_RESPONSE" }],
  ["data with a failing status", answer(500, '{"data":{"result":{}}}'), { code: "BAD_RESPONSE" }],
  [
    "a refusal",
    answer(503, '{"errors":[{"message":"Later.","extensions":{"code":"UNAVAILABLE"}}]}'),
    { code: "UNAVAILABLE", message: "Later.", status: 503 },
  ],
])("%s is a typed error, and the write is sent once", async (_, reply, expected) => {
  const { maker, received } = await clientOf(reply);
  const error = await failureOf(maker.create({ input }));
  expect(sdk.isRowgateError(error)).toBe(true);
  expect(error).toMatchObject(expected);
  expect(received).toHaveLength(1);
});

test("modify does not repeat a write whose answer was lost", async () => {
  let writes = 0;
  const lost = new Error("lost");
  const lossy = (url, init) =>
    init.body.includes("mutation") && ++writes ? Promise.reject(lost) : fetch(url, init);
  const { item } = sdk.createClient({ url: sdk.url, fetch: lossy });
  expect(await failureOf(item.modify({ id: 1 }, () => ({ stock: 1 })))).toMatchObject({
    code: "NETWORK_ERROR",
    cause: lost,
  });
  expect(writes).toBe(1);
});

test("an abort ends a request under way, and keeps a later one from being sent", async () => {
  const controller = new AbortController();
  const { maker, received } = await clientOf(() => controller.abort());
  const options = { signal: controller.signal };
  for (const call of [
    () => maker.create({ input }, options),
    () => maker.count({}, options),
    () => maker.keyBy("id", {}, options),
    () => maker.iterate({}, options).next(),
  ])
    expect(await failureOf(call())).toMatchObject({ code: "ABORTED" });
  expect(received).toHaveLength(1);
});

test("the token and header functions are asked for each request", async () => {
  const tokens = ["one", null];
  const { maker, received } = await clientOf(emptyList, {
    token: async () => tokens.shift(),
    headers: () => ({ "x-left": String(tokens.length) }),
  });
  await maker.list();
  await maker.list();
  expect(received.map((headers) => [headers.authorization, headers["x-left"]])).toEqual([
    ["Bearer one", "1"],
    [undefined, "0"],
  ]);
});

test("a call's headers beat the client's, whatever their case", async () => {
  const { maker, received } = await clientOf(emptyList, { token: "a", headers: { Authorization: "b" } });
  await maker.list();
  await maker.list({}, { headers: { authorization: "c" } });
  expect(received.map(({ authorization }) => authorization)).toEqual(["b", "c"]);
});

test("a token that no header can hold is a typed error that does not show it", async () => {
  const { maker, received } = await clientOf(emptyList, { token: "hush\nhush" });
  const error = await failureOf(maker.list());
  expect(error.code).toBe("BAD_USER_INPUT");
  expect(`${error.message} ${error.cause}`).not.toContain("hush");
  expect(received).toEqual([]);
});
