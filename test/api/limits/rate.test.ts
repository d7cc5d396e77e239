import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { bearer, get, office, outcome, post, roles, secret, sign } from "../identity/office.js";

const base = serveShared(office);
const query = "{ __typename }";
// Nothing comes back within a test's time.
const limits = { rateLimit: { max: 2, windowMs: 7_200_000 } };

async function statuses(api, ...headers) {
  const seen = [];
  for (const each of headers) seen.push((await post(api, query, each)).status);
  return seen;
}

test("past the limit a request runs nothing and is told how long to wait, also after a reload", async () => {
  const api = await base.another({ limits });
  expect(await statuses(api, {}, {})).toEqual([200, 200]);
  await api.gateway.reload();
  const response = await post(api, "mutation { deleteNotice(id: 1) { id } }");
  expect(Number(response.headers.get("retry-after"))).toBeGreaterThan(3000);
  expect(Number(response.headers.get("retry-after"))).toBeLessThanOrEqual(3600);
  expect(await outcome(response)).toEqual([429, "RATE_LIMITED"]);
  expect(await outcome(get(api, { query }))).toEqual([429, "RATE_LIMITED"]);
  expect((await api.gateway.fetch("/readyz")).status).toBe(200);
  expect(await api.sql("select id from notice")).toEqual([{ id: 1 }]);
});

test("the allowance comes back", async () => {
  const api = await base.another({ limits: { rateLimit: { max: 1, windowMs: 300 } } });
  await expect.poll(() => statuses(api, {}, {})).toEqual([200, 429]);
  await expect.poll(() => statuses(api, {})).toEqual([200]);
});

test("each subject has its own, which neither a new token renews nor bad tokens use up", async () => {
  const api = await base.another({ limits, roles, auth: { jwt: { secret }, anonymousRole: "guest" } });
  const as = (sub, jti) => bearer(sign({ role: "guest", sub, jti }));
  expect(await statuses(api, bearer("a"), bearer("b"), bearer("c"))).toEqual([401, 401, 429]);
  expect(await statuses(api, as("ann", "1"), as("ann", "2"), as("ann", "3"), as("bo"), {})).toEqual([
    200, 200, 429, 200, 200,
  ]);
});

test("an address that keeps guessing keys is no longer asked about", async () => {
  let asked = 0;
  function authenticate() {
    asked++;
    throw new Error("no such key");
  }
  const api = await base.another({ limits, auth: { authenticate } });
  expect([await statuses(api, {}, {}, {}, {}), asked]).toEqual([[401, 401, 429, 429], 2]);
});

test.each([
  ["is ignored with no proxy", 0, ["192.0.2.1", "192.0.2.2", "192.0.2.3"], 429],
  ["tells clients apart behind one", 1, ["192.0.2.1", "192.0.2.1", "192.0.2.2"], 200],
  ["counts only what the proxy added", 1, ["a, 192.0.2.1", "b, 192.0.2.1", "c, 192.0.2.1"], 429],
  ["skips the inner of two proxies", 2, ["192.0.2.1, p", "192.0.2.1, p", "192.0.2.2, p"], 200],
  ["is one client whatever its port", 1, ["192.0.2.1:1", "192.0.2.1:2", "::ffff:192.0.2.1"], 429],
  ["is one client for an IPv6 network", 1, ["2001:db8::1", "[2001:db8::2]:80", "2001:0db8:0:0:1:2:3:4"], 429],
  ["is another for the next network", 1, ["2001:db8::1", "2001:db8::2", "2001:db8:0:1::1"], 200],
])("X-Forwarded-For %s", async (_, trustedProxies, forwarded, third) => {
  const api = await base.another({ limits, server: { trustedProxies } });
  expect(await statuses(api, ...forwarded.map((each) => ({ "x-forwarded-for": each })))).toEqual([
    200,
    200,
    third,
  ]);
});
