import { describe, expect, onTestFinished, test, vi } from "vitest";
import { urlOf } from "../api/live/subscribers.js";
import { serveShared } from "../support/api.js";
import { failureOf, sdkFor } from "./sdk.js";
import { shop } from "./shop.js";

const api = serveShared(shop, { live: { pollMs: 20 } });
const sdk = sdkFor(api);
const name = { id: 1, select: { name: true } };

test("for await gives the result, then each change, and an abort ends the loop", async () => {
  const controller = new AbortController();
  const seen = [];
  const args = { where: { makerId: { eq: 2 } }, select: { stock: true } };
  for await (const items of sdk.client.item.live.list(args, { signal: controller.signal })) {
    seen.push(items);
    if (seen.length === 3) controller.abort();
    else await api.sql("update item set stock = stock + 1");
  }
  expect(seen).toEqual([[{ stock: 5 }], [{ stock: 6 }], [{ stock: 7 }]]);
});

test("a long result of wide characters and exact numbers arrives whole", async () => {
  await api.sql(
    `update item set facts = jsonb_build_array(9007199254740993, repeat('字', 100000)) where id = 1`,
  );
  const results = sdk.client.$live.item({ id: 1, select: { facts: true } });
  const { facts } = (await results.next()).value;
  await results.return();
  expect(facts).toEqual([new sdk.ExactNumber("9007199254740993"), "字".repeat(100_000)]);
});

test("only the fields that can be subscribed to are live", () => {
  expect(Object.keys(sdk.client.item.live).sort()).toEqual(["aggregate", "byKey", "bySku", "list", "page"]);
});

test("leaving the loop ends the subscription on the server", async () => {
  const single = await api.another({ live: { maxSubscriptions: 1 } });
  const { maker } = sdk.createClient({ url: await urlOf(single) });
  async function firstResult() {
    for await (const row of maker.live.byKey(name)) return row;
  }
  await firstResult();
  await expect.poll(firstResult).toEqual({ name: "North" });
});

test("a refusal is thrown, even with onInterrupt", async () => {
  const results = sdk.client.item.live.list({ limit: -1 }, { onInterrupt: () => {} });
  expect(await failureOf(results.next())).toMatchObject({ name: "RowgateError", code: "BAD_USER_INPUT" });
});

describe("when the server stops", () => {
  async function following(options) {
    const [first, second] = [await api.another({}), await api.another({})];
    let { gateway } = first;
    const { maker } = sdk.createClient({ url: "/graphql", fetch: (url, init) => gateway.fetch(url, init) });
    const results = maker.live.byKey(name, options);
    await results.next();
    gateway = second.gateway;
    await first.gateway.close();
    return results;
  }

  test("the loop throws", async () => {
    expect(await failureOf((await following()).next())).toMatchObject({ code: "UNAVAILABLE" });
  });

  test("with onInterrupt it says so, and carries on at another instance", async () => {
    const codes = [];
    const results = await following({ onInterrupt: ({ code }) => codes.push(code) });
    expect((await results.next()).value).toEqual({ name: "North" });
    await results.return();
    expect(codes).toEqual(["UNAVAILABLE"]);
  });
});

describe("with a server that is told what to say", () => {
  const events = (...results) =>
    new Response(
      new ReadableStream({
        pull(controller) {
          if (results.length === 0) return controller.close();
          controller.enqueue(Buffer.from(`event: next\r\ndata: ${JSON.stringify(results.shift())}\r\n\r\n`));
        },
      }),
      { headers: { "content-type": "text/event-stream" } },
    );
  const result = (value) => ({ data: { result: value } });
  const expired = { errors: [{ message: "Expired.", extensions: { code: "UNAUTHENTICATED" } }] };

  test("a stream that stops with no reason is a network error", async () => {
    const results = sdk.createClient({ url: "", fetch: async () => events(result(1)) }).maker.live.list();
    await results.next();
    expect(await failureOf(results.next())).toMatchObject({ code: "NETWORK_ERROR" });
  });

  test("a stream that falls silent is a network error, and one with only comments is not", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const { readable, writable } = new TransformStream();
    const server = writable.getWriter();
    const response = new Response(readable, { headers: { "content-type": "text/event-stream" } });
    const results = sdk.createClient({ url: "", fetch: async () => response }).maker.live.list();
    const first = results.next();
    for (let count = 0; count < 8; count++) {
      await server.write(Buffer.from(":\n\n"));
      await vi.advanceTimersByTimeAsync(15_000);
    }
    await server.write(Buffer.from(`data: ${JSON.stringify(result(1))}\n\n`));
    expect((await first).value).toBe(1);

    // The time that the loop's own body takes is no silence.
    expect(vi.getTimerCount()).toBe(0);
    const failed = failureOf(results.next());
    await vi.advanceTimersByTimeAsync(45_000);
    expect(await Promise.race([failed, vi.advanceTimersByTimeAsync(1)])).toMatchObject({
      code: "NETWORK_ERROR",
    });
  });

  test.each([
    ["no answer", () => Promise.reject(new Error("Cut."))],
    ["a proxy's answer", async () => new Response("Gateway Timeout", { status: 504 })],
  ])("after a write that got %s, reads go to the primary until the next write", async (_, fail) => {
    const at = (position) => async () =>
      Response.json(result({}), { headers: { "rowgate-position": position } });
    const plain = async () => Response.json(result([]));
    const answers = [fail, at("0a"), fail, fail, plain, at("0b"), plain];
    const sent = [];
    const { maker } = sdk.createClient({
      url: "",
      fetch: (_, { headers }) => sent.push(headers.get("rowgate-position")) && answers.shift()(),
    });
    const write = () => maker.create({ input: { name: "a" } });
    const read = () => maker.list();
    for (const call of [write, write, read, write, read, write, read]) await call().catch(() => {});
    const unknown = "f".repeat(16);
    expect(sent).toEqual([null, null, "0a", "0a", unknown, unknown, "0b"]);
  });

  test("a token function is asked again when the token expires, but not after a refusal", async () => {
    const answers = [events(result(1), expired), events(result(2), expired), events(expired)];
    const sent = [];
    const results = sdk
      .createClient({
        url: "",
        token: () => `token${sent.length}`,
        fetch: async (_, { headers }) => sent.push(headers.get("authorization")) && answers.shift(),
      })
      .maker.live.list();
    expect([(await results.next()).value, (await results.next()).value]).toEqual([1, 2]);
    expect(await failureOf(results.next())).toMatchObject({ code: "UNAUTHENTICATED" });
    expect(sent).toEqual(["Bearer token0", "Bearer token1", "Bearer token2"]);
  });

  test("each request carries the position of the latest write, even when answers cross", async () => {
    const sent = [];
    const answer = [];
    const { maker } = sdk.createClient({
      url: "",
      fetch: (_, { headers }) =>
        new Promise((resolve) => {
          sent.push(headers.get("rowgate-position"));
          answer.push((position) =>
            resolve(Response.json(result({}), { headers: position && { "rowgate-position": position } })),
          );
        }),
    });
    /** Sends these calls together, and answers them in order with the positions. */
    async function exchange(...positions) {
      const calls = positions.map(() => maker.create({ input: { name: "a" } }));
      await expect.poll(() => answer.length).toBe(positions.length);
      for (const [index, call] of calls.entries()) {
        answer.shift()(positions[index]);
        await call;
      }
    }
    await exchange("0a");
    await exchange(undefined);
    await exchange("0c", "0b");
    await exchange("ff");
    await exchange("0d");
    await exchange(undefined);
    expect(sent).toEqual([null, "0a", "0a", "0a", "0c", "ff", "0d"]);
  });
});
