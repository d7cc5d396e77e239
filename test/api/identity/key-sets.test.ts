import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT } from "jose";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { serveShared } from "../../support/api.js";
import { bearer, office, outcome, post, sign } from "./office.js";

const base = serveShared(office);
afterEach(() => vi.useRealTimers());

function keyPair(kid) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  return {
    pem: publicKey.export({ type: "spki", format: "pem" }),
    jwk: { ...publicKey.export({ format: "jwk" }), kid },
    token: (header = { kid }) =>
      new SignJWT({}).setProtectedHeader({ alg: "ES256", ...header }).sign(privateKey),
  };
}
const [first, second] = [keyPair("first"), keyPair("second")];
const statusWith = async (api, token) => (await post(api, "{ __typename }", bearer(await token))).status;

async function withProvider(keys, settings = {}) {
  const provider = { keys, fetches: 0, status: 200 };
  const server = createServer((_, response) => {
    provider.fetches++;
    response.writeHead(provider.status).end(JSON.stringify({ keys: provider.keys.map(({ jwk }) => jwk) }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const jwksUrl = `http://127.0.0.1:${server.address().port}/keys`;
  return { provider, api: await base.another({ auth: { jwt: { jwksUrl, ...settings } } }) };
}

test.each([
  ["PEM", first.pem],
  ["PEM on one line", first.pem.replaceAll("\n", "\\n")],
  ["a JWK", first.jwk],
])("a public key as %s accepts its own tokens, and none that use it as a secret", async (_, publicKey) => {
  const api = await base.another({ auth: { jwt: { publicKey } } });
  expect(await statusWith(api, first.token())).toBe(200);
  expect(await statusWith(api, second.token())).toBe(401);
  expect(await statusWith(api, sign({}, first.pem))).toBe(401);
});

test("the key set is fetched once, whatever keys tokens name, and lasts through a reload", async () => {
  const { provider, api } = await withProvider([first], { jwksCooldownMs: 600_000 });
  const statuses = await Promise.all([first, first, first].map((key) => statusWith(api, key.token())));
  expect(statuses).toEqual([200, 200, 200]);
  await api.gateway.reload();
  for (const kid of ["a", "b", "first"]) expect(await statusWith(api, second.token({ kid }))).toBe(401);
  expect(provider.fetches).toBe(1);
});

test("a new key is fetched, and the tokens of a key that went are refused though they were known", async () => {
  const { provider, api } = await withProvider([first], { jwksCooldownMs: 0 });
  const old = await first.token();
  for (let times = 0; times < 3; times++) expect(await statusWith(api, old)).toBe(200);
  provider.keys = [second];
  vi.setSystemTime(Date.now() + 1000);
  expect(await statusWith(api, second.token())).toBe(200);
  expect(await statusWith(api, old)).toBe(401);
});

test("a withdrawn key's token is refused once the set is jwksMaxAgeMs old", async () => {
  const { provider, api } = await withProvider([first]);
  const old = await first.token();
  for (let times = 0; times < 3; times++) expect(await statusWith(api, old)).toBe(200);
  provider.keys = [second];
  vi.setSystemTime(Date.now() + 600_000);
  expect(await statusWith(api, old)).toBe(401);
});

test("a token that names no key is tried against each", async () => {
  const { api } = await withProvider([first, second]);
  expect(await statusWith(api, second.token({}))).toBe(200);
  expect(await statusWith(api, keyPair("third").token({}))).toBe(401);
});

test("while the provider is down a token is not called bad, and service returns with it", async () => {
  const { provider, api } = await withProvider([first]);
  provider.status = 500;
  expect(await outcome(post(api, "{ __typename }", bearer(await first.token())))).toEqual([
    503,
    "UNAVAILABLE",
  ]);
  provider.status = 200;
  expect(await statusWith(api, first.token())).toBe(200);
});
