import { once } from "node:events";
import { request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { clientMemory, resultMemory } from "../../../src/core/memory.js";
import { CacheBudget } from "../../../src/graphql/cache-budget.js";
import { largeRequests } from "../../../src/server/http/large-requests.js";
import { serveShared } from "../../support/api.js";
import { office, outcome, post } from "../identity/office.js";

const base = serveShared(`${office} insert into notice values (2, '${"x".repeat(30_000)}');
  create table essay (id int primary key, body text);
  insert into essay select n, '${"x".repeat(30_000)}' from generate_series(1, 5) n`);
const small = "{ notice(id: 1) { id } }";
const served = [200, { notice: { id: 1 } }];
const shed = [503, "UNAVAILABLE"];
const padded = (bytes) => ({ query: small, variables: { unused: "x".repeat(bytes) } });

/** A gateway whose `held` field answers only when told to. */
async function holding(limits) {
  const waiting = [];
  const extend = ({ builder }) =>
    builder.queryField("held", (t) =>
      t.int({ resolve: () => new Promise((resolve) => waiting.push(resolve)) }),
    );
  const api = await base.another({ limits, extend });
  async function hold(body) {
    const answer = outcome(post(api, body));
    await expect.poll(() => waiting.length).toBe(1);
    return async () => {
      waiting.pop()(1);
      expect(await answer).toMatchObject([200, { held: 1 }]);
    };
  }
  return { api, hold };
}

function shrink(pool, bytes, limit = "maxBytes") {
  const before = pool[limit];
  pool[limit] = bytes;
  onTestFinished(() => {
    pool[limit] = before;
  });
}

test("past maxConcurrentRequests a request is shed, and runs nothing", async () => {
  const { api, hold } = await holding({ maxConcurrentRequests: 1 });
  const release = await hold("{ held }");
  const response = await post(api, "mutation { deleteNotice(id: 1) { id } }");
  expect(response.headers.get("retry-after")).toBe("1");
  expect(await outcome(response)).toEqual(shed);
  expect((await api.gateway.fetch("/healthz")).status).toBe(200);
  await release();
  expect(await outcome(post(api, small))).toEqual(served);
});

test("a thousand small requests at once are all served", async () => {
  const api = await base.another({ limits: { poolWaitMs: 100_000 } });
  const answers = await Promise.all(Array.from({ length: 1000 }, () => outcome(post(api, small))));
  expect(answers).toEqual(new Array(1000).fill(served));
});

test.each([
  ["waits for its turn", 100_000, served],
  ["is shed after poolWaitMs", 1, shed],
])("a large request that does not fit %s, while small ones go by", async (_, poolWaitMs, expected) => {
  shrink(largeRequests, 1000, "capacity");
  const { api, hold } = await holding({ poolWaitMs });
  const release = await hold({ ...padded(20_000), query: "{ held }" });
  let settled = false;
  const large = outcome(post(api, padded(20_000))).finally(() => {
    settled = true;
  });
  expect(await outcome(post(base, small))).toEqual(served);
  if (expected === shed) await large;
  else expect(settled).toBe(false);
  await release();
  expect(await large).toEqual(expected);
});

test("bodies that do not fit in memory together are shed, and the memory comes back", async () => {
  shrink(clientMemory, 3_000_000);
  const { api, hold } = await holding({});
  const release = await hold({ ...padded(2_000_000), query: "{ held }" });
  expect(await outcome(post(api, padded(2_000_000)))).toEqual(shed);
  expect(await outcome(post(api, small))).toEqual(served);
  await release();
  expect(await outcome(post(api, padded(2_000_000)))).toEqual(served);
  expect(clientMemory.usedBytes).toBe(0);
});

test("so are answers", async () => {
  shrink(resultMemory, 3_000_000);
  const { api, hold } = await holding({});
  const wide = `notice(id: 2) { ${Array.from({ length: 25 }, (_, n) => `a${n}: body`)} }`;
  const release = await hold(`{ held ${wide} }`);
  await expect.poll(() => resultMemory.usedBytes).toBeGreaterThan(2_000_000);
  expect((await outcome(post(api, `{ ${wide} }`)))[1]).toBe("UNAVAILABLE");
  expect(await outcome(post(api, small))).toEqual(served);
  await release();
  expect((await outcome(post(api, `{ ${wide} }`)))[1].notice.a24).toHaveLength(30_000);
  expect(resultMemory.usedBytes).toBe(0);
});

test("a request that is alone is not crowded out by its own answer", async () => {
  shrink(resultMemory, 1000);
  const lists = Array.from({ length: 20 }, (_, n) => `a${n}: essays { body }`);
  expect((await base.data(`{ ${lists} }`)).a19).toHaveLength(5);
});

test("answers that clients do not read cannot pile up", async () => {
  shrink(clientMemory, 40_000_000);
  const { url } = await (await base.another({ limits: { stalledClientMs: 3_600_000 } })).gateway.listen(0);
  const query = `{ notice(id: 2) { ${Array.from({ length: 1000 }, (_, n) => `a${n}: body`)} } }`;
  const ask = async () => {
    const sent = request(url, {
      method: "POST",
      agent: false,
      headers: { "content-type": "application/json" },
    });
    return (await once(sent.end(JSON.stringify({ query })), "response"))[0];
  };
  const unread = await ask();
  const second = (await ask()).resume();
  unread.destroy();
  expect([unread.statusCode, second.statusCode]).toEqual([200, 503]);
  await expect.poll(() => clientMemory.usedBytes).toBe(0);
});

test("a cache budget clears what was used longest ago, whoever holds it", () => {
  const budget = new CacheBudget(100);
  const cleared = [];
  const things = ["a", "b", "c"].map((name) => ({ clear: () => cleared.push(name) }));
  const [a, b, c] = things.map((thing) => new WeakRef(thing));
  budget.setSize(a, 30);
  budget.setSize(b, 40);
  budget.touch(a);
  budget.setSize(c, 30);
  expect(cleared).toEqual([]);
  budget.setSize(c, 60);
  expect(cleared).toEqual(["b"]);
});
