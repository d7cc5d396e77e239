import { expect, test } from "vitest";
import { sql } from "../../../src/index.js";
import { serveShared } from "../../support/api.js";
import { needs } from "../../support/capabilities.js";
import { bearer, inSeconds, office, outcome, post, roles, secret, sign } from "./office.js";

async function byApiKey(request, context) {
  const key = request.headers.get("x-api-key");
  if (!key) return null;
  const [row] = await context.sql(sql`select owner, title from api_key where digest = ${key}`);
  if (!row) throw new Error(`There is no key ${key}.`);
  return { sub: row.owner, role: row.title };
}

const api = serveShared(office, { auth: { authenticate: byApiKey, anonymousRole: "guest" }, roles });
const asking = (authenticate, more = {}) =>
  api.another({ auth: { authenticate, anonymousRole: "guest", ...more }, roles });
const notices = "{ notices { id } }";
const payslips = "{ payslips { id } }";
const refused = [401, "UNAUTHENTICATED"];

test("it reads a table that no role of the caller may, and its claims scope the rows", async () => {
  expect(await api.data(payslips, {}, { headers: { "x-api-key": "k1" } })).toEqual({ payslips: [{ id: 3 }] });
  expect((await api.data(payslips, {}, { headers: { "x-api-key": "k2" } })).payslips).toHaveLength(3);
});

test("null is anonymous, unless the request has an Authorization header", async () => {
  expect(await outcome(post(api, notices))).toEqual([200, { notices: [{ id: 1 }] }]);
  expect(await outcome(post(api, notices, bearer("unknown")))).toEqual(refused);
});

test("what it throws is a refusal, and reaches neither the client nor the log", async () => {
  const error = await api.error(notices, {}, { headers: { "x-api-key": "' or ''='" } });
  expect(error).toEqual({ code: "UNAUTHENTICATED", message: "The credentials were not accepted." });
  expect(api.logged).toEqual([]);
});

test("a slip in it is refused and logged", async () => {
  const other = await asking((request) => request.headers.get("cookie").split("="));
  expect(await other.error(notices)).toMatchObject({ code: "UNAUTHENTICATED" });
  expect(other.logged).toEqual([expect.stringContaining("auth.authenticate failed: TypeError")]);
});

test.each([true, false, "admin", [{ role: "admin" }], new Response("no")])(
  "an answer of %o lets nobody in",
  async (answer) => {
    expect(await outcome(post(await asking(() => answer), notices))).toEqual([500, "INTERNAL"]);
  },
);

test("a database that does not answer is no reason to sign out", needs("a PostgreSQL server"), async () => {
  const authenticate = (_, context) => context.sql(sql`select pg_terminate_backend(pg_backend_pid())`);
  expect(await outcome(post(await asking(authenticate), notices))).toEqual([503, "UNAVAILABLE"]);
});

test("it gets the request's method, URL and cookies, on node:http too", async () => {
  const seen = [];
  const other = await asking(
    ({ method, url, headers }) => void seen.push([method, url, headers.get("cookie")]),
  );
  const { url } = await other.gateway.listen(0);
  await (await fetch(`${url}?query={__typename}`, { headers: { cookie: "a=1" } })).text();
  expect(seen).toEqual([["GET", `${url}?query={__typename}`, "a=1"]]);
});

test("its permissions are grants", async () => {
  const other = await asking(() => ({ permissions: ["payslip:read"] }));
  expect((await other.data(payslips)).payslips).toHaveLength(3);
  expect(await other.error("mutation { deletePayslip(id: 1) { id } }")).toMatchObject({
    code: "BAD_USER_INPUT",
  });
});

test("an exp that it gives is honoured", async () => {
  expect(await outcome(post(await asking(() => ({ role: "admin", exp: inSeconds(-1) })), notices))).toEqual(
    refused,
  );
});

test("with a token it gets the verified claims, and is not asked about a bad one", async () => {
  const seen = [];
  function authenticate(_, { claims }) {
    seen.push(claims?.sub);
    return claims?.sub === "7" ? { ...claims, role: "staff" } : null;
  }
  const other = await asking(authenticate, { jwt: { secret } });
  const as = (token) => outcome(post(other, payslips, bearer(token)));
  expect(await as(sign({ sub: "7" }))).toEqual([200, { payslips: [{ id: 3 }] }]);
  expect(await as(sign({ sub: "8", role: "admin" }))).toEqual(refused);
  expect(await as(sign({ sub: "9" }, "another secret"))).toEqual(refused);
  expect(seen).toEqual(["7", "8"]);
});
