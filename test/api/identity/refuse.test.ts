import { expect, test } from "vitest";
import { serveShared } from "../../support/api.js";
import { listening, overEvents, socketClient } from "../live/subscribers.js";
import { office, outcome, post, roles } from "./office.js";

const message = "账号已停用. Ask your administrator.";
const revoked = new Set();

function authenticate({ headers }, { refuse }) {
  const key = headers.get("x-key");
  if (key === "caught") {
    try {
      refuse("FORBIDDEN", message);
    } catch {
      return { role: "admin" };
    }
  }
  if (revoked.has(key)) refuse("FORBIDDEN", message);
  if (key === "long") refuse("FORBIDDEN", "é".repeat(200));
  return key === "good" ? { role: "admin" } : refuse(key, message);
}

const api = serveShared(office, { auth: { authenticate }, roles });
const server = listening(api);
const [notices, liveNotices] = ["{ notices { id } }", "subscription { notices { id } }"];
const key = (value) => ({ "x-key": value });

const firstOn = (client) =>
  new Promise((resolve) =>
    client.subscribe({ query: notices }, { next: resolve, error: resolve, complete() {} }),
  );

test.each([
  ["UNAUTHENTICATED", 401, 4403],
  ["FORBIDDEN", 403, 4403],
  ["RATE_LIMITED", 429, 1013],
])("%s reaches the client with its message", async (code, status, closeCode) => {
  const headers = key(code);
  expect(await outcome(post(api, notices, headers))).toEqual([status, code]);
  expect(await api.error(notices, {}, { headers })).toEqual({ code, message });
  expect(api.logged).toEqual([]);
  expect(await overEvents(server.url, liveNotices, {}, headers).error()).toEqual({ code, message });
  const closed = await firstOn(socketClient(server.url, { headers }));
  expect([closed.code, closed.reason]).toEqual([closeCode, message]);
});

test("a long message is cut between characters to fit a close frame", async () => {
  expect((await firstOn(socketClient(server.url, { headers: key("long") }))).reason).toBe("é".repeat(61));
});

test("on an open socket it is the error of the next operation", async () => {
  const client = socketClient(server.url, { headers: key("good"), lazy: false, onNonLazyError() {} });
  expect(await firstOn(client)).toEqual({ data: { notices: [{ id: 1 }] } });
  revoked.add("good");
  expect(await firstOn(client)).toEqual([{ message, extensions: { code: "FORBIDDEN" } }]);
});

test("catching it does not let the caller in", async () => {
  expect(await api.error(notices, {}, { headers: key("caught") })).toEqual({ code: "FORBIDDEN", message });
});

test("another code refuses without the message, and is logged", async () => {
  expect(await api.error(notices, {}, { headers: key("INTERNAL") })).toEqual({
    code: "UNAUTHENTICATED",
    message: "The credentials were not accepted.",
  });
  expect(api.logged).toEqual([expect.stringContaining("refuse takes one of the codes")]);
});

test("an address that keeps being forbidden is rate limited", async () => {
  const limited = await api.another({ auth: { authenticate }, roles, limits: { rateLimit: { max: 1 } } });
  const send = () => outcome(post(limited, notices, key("FORBIDDEN")));
  expect([await send(), await send()]).toEqual([
    [403, "FORBIDDEN"],
    [429, "RATE_LIMITED"],
  ]);
});
