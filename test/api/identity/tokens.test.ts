import { graphql } from "graphql";
import { afterEach, describe, expect, test, vi } from "vitest";
import { validateConfig } from "../../../src/config/validate.js";
import { serveShared } from "../../support/api.js";
import { bearer, get, inSeconds, office, outcome, post, roles, secret, sign } from "./office.js";

const jwt = { secret, issuer: "id.example", audience: "office", algorithms: ["HS256"] };
const good = { iss: "id.example", aud: "office", role: "admin" };
const notices = "{ notices { id } }";
const payslips = "{ payslips { id } }";
const served = [200, { notices: [{ id: 1 }] }];
const refused = [401, "UNAUTHENTICATED"];

const api = serveShared(office, { auth: { jwt, anonymousRole: "guest" }, roles });
afterEach(() => vi.useRealTimers());

test("a token's role decides the schema and the rows, by POST and by GET", async () => {
  const staff = bearer(sign({ ...good, role: "staff", sub: "7" }));
  const own = [200, { payslips: [{ id: 3 }] }];
  expect(await outcome(post(api, payslips, staff))).toEqual(own);
  expect(await outcome(get(api, { query: payslips }, staff))).toEqual(own);
  expect(await outcome(get(api, { query: notices }, staff))).toEqual([200, "BAD_USER_INPUT"]);
  expect(await outcome(get(api, { query: payslips }))).toEqual([200, "BAD_USER_INPUT"]);
  expect((await get(api, { query: payslips }, staff)).headers.get("cache-control")).toBe("private, no-store");
});

test("callers whose requests overlap each get their own schema", async () => {
  const query = "{ __schema { queryType { fields { name } } } }";
  const callers = Array.from({ length: 30 }, (_, n) => (n % 2 ? bearer(sign(good)) : {}));
  const texts = await Promise.all(callers.map(async (headers) => (await post(api, query, headers)).text()));
  expect(texts.map((text) => text.includes("payslips"))).toEqual(callers.map((_, n) => n % 2 === 1));
});

test("a number in a claim keeps all its digits", async () => {
  const token = sign('{"iss":"id.example","aud":"office","role":"staff","sub":9007199254740993}');
  expect(await api.data(payslips, {}, { headers: bearer(token) })).toEqual({ payslips: [{ id: 2 }] });
});

test("no credentials, or an empty header, is the anonymous role", async () => {
  expect(await outcome(post(api, notices))).toEqual(served);
  expect(await outcome(post(api, notices, { authorization: "" }))).toEqual(served);
});

test.each([
  ["an expired token", () => `Bearer ${sign({ ...good, exp: inSeconds(-5) })}`],
  ["a token that is not yet valid", () => `Bearer ${sign({ ...good, nbf: inSeconds(3600) })}`],
  ["another issuer's token", () => `Bearer ${sign({ ...good, iss: "other" })}`],
  ["a token with no audience", () => `Bearer ${sign({ ...good, aud: undefined })}`],
  ["another secret's token", () => `Bearer ${sign(good, "another secret")}`],
  ["an unlisted algorithm", () => `Bearer ${sign(good, secret, { alg: "HS512" })}`],
  ["an unsigned token", () => `Bearer ${sign(good, secret, { alg: "none" }).replace(/[^.]*$/, "")}`],
  ["claims that are no object", () => `Bearer ${sign("[1]")}`],
  ["text that is no token", () => "Bearer undefined"],
  ["a scheme with nothing after it", () => "Bearer"],
  ["a token with no scheme", () => sign(good)],
  ["another scheme", () => "Basic YTpi"],
])("%s is refused, and is not anonymous", async (_, header) => {
  const headers = { authorization: header() };
  expect(await outcome(post(api, notices, headers))).toEqual(refused);
  expect(await outcome(get(api, { query: notices }, headers))).toEqual(refused);
});

test("a token with no known role does not get the anonymous one", async () => {
  for (const role of [undefined, "stranger", [], { name: "admin" }])
    expect(await outcome(post(api, notices, bearer(sign({ ...good, role }))))).toEqual([403, "FORBIDDEN"]);
});

test("a token that was accepted is refused from the second that it expires", async () => {
  const exp = inSeconds(3600);
  const headers = bearer(sign({ ...good, exp }));
  expect(await outcome(post(api, notices, headers))).toEqual(served);
  vi.setSystemTime(exp * 1000 - 1);
  expect(await outcome(post(api, notices, headers))).toEqual(served);
  vi.setSystemTime(exp * 1000);
  expect(await outcome(post(api, notices, headers))).toEqual(refused);
});

test.each([
  ["realm.roles", { realm: { roles: ["guest", "staff"] } }],
  ["https://example.com/roles", { "https://example.com/roles": ["guest", "staff"] }],
  ["https://example.com/app.roles", { "https://example.com/app": { roles: ["guest", "staff"] } }],
])("roles are read from %s, and add up", async (roleClaim, claims) => {
  const other = await api.another({ auth: { jwt: { secret }, roleClaim }, roles });
  const headers = bearer(sign({ ...claims, sub: 7, role: "admin" }));
  expect(await other.data("{ notices { id } payslips { id } }", {}, { headers })).toEqual({
    notices: [{ id: 1 }],
    payslips: [{ id: 3 }],
  });
});

test("a token's permissions count only under the claim that the config names", async () => {
  const headers = bearer(
    sign({ role: "guest", permissions: ["payslip:read"], scope: "openid payslip:read" }),
  );
  const count = async (auth) => {
    const other = await api.another({ auth: { jwt: { secret }, ...auth }, roles });
    return (await outcome(post(other, "{ payslipsAggregate { count } }", headers)))[1];
  };
  expect(await count({})).toBe("BAD_USER_INPUT");
  expect(await count({ authenticate: (_, { claims }) => ({ ...claims }) })).toBe("BAD_USER_INPUT");
  expect(await count({ permissionsClaim: "scope" })).toEqual({ payslipsAggregate: { count: 3 } });
});

describe("with no anonymous role", () => {
  const closed = serveShared(office, { auth: { jwt }, roles });

  test("a request with no credentials is refused, introspection too", async () => {
    const response = await post(closed, "{ __schema { types { name } } }");
    expect(response.headers.get("www-authenticate")).toBe("Bearer");
    expect(await outcome(response)).toEqual(refused);
  });

  test("the health routes and GraphiQL load, and the page names only its caller's tables", async () => {
    expect((await closed.gateway.fetch("/readyz")).status).toBe(200);
    const page = async (headers) => {
      const response = await get(closed, { query: payslips }, { accept: "text/html", ...headers });
      expect(response.status).toBe(200);
      const options = (await response.text()).split("renderYogaGraphiQL").at(-1);
      return ["notices", "payslips"].filter((name) => options.includes(name));
    };
    expect(await page({})).toEqual([]);
    expect(await page(bearer("wrong"))).toEqual([]);
    expect(await page(bearer(sign({ ...good, role: "guest" })))).toEqual(["notices"]);
  });

  test("execute takes claims or headers, and is refused with neither", async () => {
    const run = async (request) => {
      const { data, errors } = await closed.gateway.execute({ query: payslips, ...request });
      return errors?.[0].extensions.code ?? data.payslips;
    };
    expect(await run({ claims: { role: "staff", sub: 7 } })).toEqual([{ id: 3 }]);
    expect(await run({ headers: bearer(sign({ ...good, role: "staff", sub: 7 })) })).toEqual([{ id: 3 }]);
    expect(await run({})).toBe("UNAUTHENTICATED");
  });

  test("another executor gets no rows from the schema", async () => {
    const { errors } = await graphql({ schema: closed.gateway.schema, source: payslips });
    expect(errors[0].extensions.code).toBe("FORBIDDEN");
  });
});

test.each([
  [{ secret: undefined }, "auth.jwt: Give exactly one"],
  [{ secret, jwksUrl: "https://example.com/keys" }, "auth.jwt: Give exactly one"],
  [{ secret: "" }, "auth.jwt.secret"],
  [{ secret: "-----BEGIN PUBLIC KEY-----" }, "Give it as publicKey"],
  [{ secret, algorithms: ["RS256"] }, "RS256 needs publicKey"],
  [{ secret, algorithms: ["none"] }, "auth.jwt.algorithms"],
  [{ jwksUrl: "https://example.com/keys", algorithms: ["HS256"] }, "HS256 needs a secret"],
  [{ jwksUrl: "keys.json" }, "auth.jwt.jwksUrl"],
  [{ publicKey: "key.pem" }, "auth.jwt.publicKey"],
])("the setting %j stops start-up", (settings, message) => {
  expect(() => validateConfig({ auth: { jwt: settings } })).toThrow(message);
});
